package chip

// FanAddress is that of an Argon case's controller. It is never read, since a read
// can hang early firmware.
const FanAddress = 0x1a

// Fan is a kind of fan controller, by its name in the configuration.
type Fan string

// The kinds.
const (
	Argon   Fan = "argon"    // takes the percentage as its one byte
	ArgonV3 Fan = "argon-v3" // has a register for it
)

// SlowestFan is the least percentage at which the maker lets the fan turn.
const SlowestFan = 25

// Message returns the write that sets the speed. Past 100 the byte would be a
// command, and one of those cuts the power.
func (f Fan) Message(percent int) []byte {
	speed := byte(min(max(percent, 0), 100))
	if f == ArgonV3 {
		return []byte{0x80, speed}
	}
	return []byte{speed}
}
