package gpio

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/testguard"
)

// Consumer is the name under which the kernel lists the lines that we hold.
const Consumer = "powerkeyd"

// Pull is an input's bias.
type Pull int

// The biases.
const (
	PullNone Pull = iota
	PullUp
	PullDown
)

func (p Pull) String() string { return [...]string{"none", "up", "down"}[p] }

// BusyError means that a driver or a program has the line.
type BusyError struct{ Info }

func (e BusyError) Error() string {
	if e.Consumer == "" {
		return fmt.Sprintf("%s is in use by the kernel or another program", e.Line)
	}
	return fmt.Sprintf("%s is in use by %q", e.Line, e.Consumer)
}

// Request is the descriptor of a requested line. The line is held until the last
// copy of it, in any process, is closed. It is closed on exec.
type Request int

// Input requests the line for reading, with both edges. It never blocks: poll it.
func (l Line) Input(activeLow bool, pull Pull) (Request, error) {
	bias := [...]uapi.LineFlag{PullNone: uapi.LineFlagBiasDisabled, PullUp: uapi.LineFlagBiasPullUp, PullDown: uapi.LineFlagBiasPullDown}
	r, err := l.request(uapi.LineConfig{Flags: uapi.LineFlagInput | uapi.LineFlagEdgeBoth | bias[pull]}, activeLow)
	if errors.Is(err, unix.ENXIO) {
		return r, fmt.Errorf("%s has no interrupt; choose another line, or use the driver gpio-keys-polled", l)
	} else if err == nil {
		_ = unix.SetNonblock(int(r), true) // fails only for a bad descriptor
	}
	return r, err
}

// Output requests the line for driving. The kernel sets its direction and its
// first level in one step.
func (l Line) Output(activeLow, active bool) (Request, error) {
	config := uapi.LineConfig{Flags: uapi.LineFlagOutput}
	config.AddAttribute(uapi.LineConfigAttribute{Attr: uapi.OutputValues(bit(active)).Encode(), Mask: 1})
	return l.request(config, activeLow)
}

func (l Line) request(config uapi.LineConfig, activeLow bool) (Request, error) {
	testguard.PanicInTest()
	fd, err := openChip(l.Chip)
	if err != nil {
		return -1, err
	}
	defer unix.Close(fd)
	if activeLow {
		config.Flags |= uapi.LineFlagActiveLow
	}
	// One bounce of a contact can overflow the default queue of 16 edges.
	request := uapi.LineRequest{Config: config, Lines: 1, EventBufferSize: 256}
	request.Offsets[0] = uint32(l.Offset)
	copy(request.Consumer[:], Consumer)
	switch err := uapi.GetLine(uintptr(fd), &request); {
	case errors.Is(err, unix.EBUSY):
		info, _ := lineInfo(fd, l) // busy all the same
		info.Line = l
		return -1, BusyError{info}
	case errors.Is(err, unix.EINVAL): // a strict pin multiplexer says no more than that
		return -1, fmt.Errorf("cannot request %s: %w; if I2C, a serial port or the like has its pin, turn that off", l, err)
	case err != nil:
		return -1, fmt.Errorf("cannot request %s: %w", l, err)
	}
	return Request(request.Fd), nil
}

func bit(set bool) uapi.LineBitmap {
	if set {
		return 1
	}
	return 0
}

// Active reads the line.
func (r Request) Active() (bool, error) {
	values := uapi.LineValues{Mask: 1}
	err := uapi.GetLineValues(uintptr(r), &values)
	return values.Bits&1 != 0, err
}

// Set drives an output.
func (r Request) Set(active bool) error {
	return uapi.SetLineValues(uintptr(r), uapi.LineValues{Bits: bit(active), Mask: 1})
}

// Close closes this copy of the descriptor.
func (r Request) Close() error { return unix.Close(int(r)) }

// Edge is an interrupt of an input. The kernel reads the level a moment later, so
// two in a row can have the same.
type Edge struct {
	At       time.Duration // on CLOCK_MONOTONIC
	Active   bool
	Sequence uint32 // counts from 1; a gap means that the queue overflowed
}

// Read appends the queued edges to edges, a batch at most, and none if none is queued.
func (r Request) Read(edges []Edge) ([]Edge, error) {
	var events [16]uapi.LineEvent
	n, err := unix.Read(int(r), unsafe.Slice((*byte)(unsafe.Pointer(&events)), unsafe.Sizeof(events)))
	if errors.Is(err, unix.EAGAIN) {
		return edges, nil
	}
	for _, e := range events[:max(n, 0)/int(unsafe.Sizeof(events[0]))] {
		edges = append(edges, Edge{time.Duration(e.Timestamp), e.ID == uapi.LineEventRisingEdge, e.LineSeqno})
	}
	return edges, err
}
