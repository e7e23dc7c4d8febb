// Package wire holds what the board harness and its guest agent say to each
// other. Both ends come from one checkout, so nothing here has a version.
package wire

import "time"

// Paths in the initial RAM disk.
const (
	PlanPath   = "/board/plan"
	OverlayDir = "/board/overlay" // copied over a root file system that is on a disk
)

// Greeting opens the agent's half of the channel. What comes before it is noise:
// QEMU's mini UART sends the driver's baud rate setting as data.
const Greeting = "board agent ready\n"

// Plan tells the agent, while it is PID 1, how to bring the board up.
type Plan struct {
	Modules []string // files, in load order
	Root    string   // block device; empty to stay in RAM
	Data    string   // block device to mount on /data
	Setup   string   // script to run before init
	Init    []string
	Console string
	Channel string // where the agent listens
}

// Op selects what a Request does.
type Op int

// The operations, each with the Request fields that it reads.
const (
	Run      Op = iota // Command
	Start              // Command
	Wait               // PID
	Signal             // PID, Signal
	Type               // PID, Data
	Put                // Path, Data, Mode
	Get                // Path
	WaitFile           // Path, Texts, Limit
	Insmod             // Data
	Plug               // Device
	Play               // Steps
)

// Request goes from host to guest. Requests are served concurrently.
type Request struct {
	ID      int
	Op      Op
	Command Command
	PID     int
	Signal  int
	Path    string
	Data    []byte
	Mode    uint32
	Texts   []string
	Limit   time.Duration
	Device  Device
	Steps   []Step
}

// Reply goes from guest to host. With ID 0 it answers no request: it is an
// Output or the farewell.
type Reply struct {
	ID       int
	Err      string
	Data     []byte
	Code     int
	PID      int
	Device   int
	Times    []time.Duration
	Output   *Output
	Farewell bool
}

// Command is a shell script and who runs it.
type Command struct {
	Script string
	UID    uint32 // also the primary group
	Groups []uint32
	// Terminal, if set, runs a background script on an 80x24 pseudo-terminal
	// and names the guest file that collects what the terminal is sent.
	Terminal string
}

// Device describes a uinput device.
type Device struct {
	Name, Phys           string
	Bus, Vendor, Product uint16 // Bus defaults to BUS_HOST
	Keys                 []uint16
	Switches             []uint16 // SW_*
	Rel                  []uint16 // relative axes
	Abs                  []Axis
	Props                []uint16 // INPUT_PROP_*
	Repeat               bool     // the kernel repeats held keys
	Motor                bool     // takes rumble and periodic effects
	Beeper               bool     // takes SND_BELL and SND_TONE
}

// Axis is an absolute axis and its range.
type Axis struct {
	Code     uint16
	Min, Max int32
}

// Event is an input event without its time, which the kernel supplies.
type Event struct {
	Type, Code uint16
	Value      int32
}

// Step is one moment of a timeline. A step with only At set just lets time pass.
type Step struct {
	At          time.Duration // since the timeline began
	Device      int
	Events      []Event // written as they are, SYN_REPORT included
	Unplug      bool
	PID, Signal int
}

// OutputKind says what a program asked of a device.
type OutputKind string

// The kinds of Output.
const (
	Uploaded OutputKind = "uploaded"
	Played   OutputKind = "played"
	Stopped  OutputKind = "stopped"
	Erased   OutputKind = "erased"
	Beeped   OutputKind = "beeped"
	Silenced OutputKind = "silenced"
)

// Output is something that a program sent to a motor or a beeper.
type Output struct {
	Device int
	At     time.Duration // the guest's CLOCK_MONOTONIC
	Kind   OutputKind
	Effect int
	Length time.Duration // of the effect
	Value  int32         // the effect's strength, or the tone in hertz
}
