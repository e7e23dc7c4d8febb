// Package rfkill lists the board's radios and turns them off and on through
// /dev/rfkill.
package rfkill

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"powerkeyd/internal/linux/testguard"

	"golang.org/x/sys/unix"
)

const (
	device = "/dev/rfkill"

	// The first version of struct rfkill_event, which every kernel accepts:
	// u32 index, then type, op, soft and hard.
	eventSize = 8

	opAdd    = 0
	opChange = 2
)

// typeNames is indexed by enum rfkill_type.
var typeNames = []string{"all", "wlan", "bluetooth", "uwb", "wimax", "wwan", "gps", "fm", "nfc"}

// Radio is one transmitter.
type Radio struct {
	Index uint32 // changes from boot to boot
	Type  string // "wlan", "bluetooth", "wwan", ...
	Name  string // "phy0", "hci0"
	// Device is the hardware's place in sysfs. Unlike Index and Name, it does
	// not depend on the order in which drivers load.
	Device string
	Soft   bool // turned off by software
}

// List returns the radios; none where the kernel has no rfkill.
func List() ([]Radio, error) {
	fd, err := open(unix.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer unix.Close(fd)
	return readRadios(fd, "/sys/class/rfkill")
}

// Block turns one radio off, or on again.
func Block(index uint32, blocked bool) error { return write(encode(index, opChange, blocked)) }

// Changes signals whenever a radio appears, goes or changes, until the context
// ends.
func Changes(ctx context.Context) (<-chan struct{}, error) {
	fd, err := open(unix.O_RDONLY)
	if err != nil {
		return nil, err
	}
	events := os.NewFile(uintptr(fd), device)
	context.AfterFunc(ctx, func() { _ = events.Close() })
	changed := make(chan struct{}, 1)
	go func() {
		for e := make([]byte, eventSize); ; {
			if _, err := events.Read(e); err != nil {
				return
			}
			select {
			case changed <- struct{}{}:
			default:
			}
		}
	}()
	return changed, nil
}

// readRadios reads the events that the kernel queues for a new reader, one for
// each radio.
func readRadios(fd int, sysDir string) ([]Radio, error) {
	var radios []Radio
	for {
		var e [eventSize]byte
		n, err := unix.Read(fd, e[:])
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case errors.Is(err, unix.EAGAIN), err == nil && n < eventSize:
			return radios, nil
		case err != nil:
			return nil, fmt.Errorf("cannot read %s: %w", device, err)
		case e[5] != opAdd:
			continue
		}
		r := Radio{Index: binary.NativeEndian.Uint32(e[:]), Type: strconv.Itoa(int(e[4])), Soft: e[6] != 0}
		if int(e[4]) < len(typeNames) {
			r.Type = typeNames[e[4]]
		}
		link := fmt.Sprintf("%s/rfkill%d", sysDir, r.Index)
		name, _ := os.ReadFile(link + "/name") // a radio without a name still works
		r.Name = strings.TrimSpace(string(name))
		// The link ends in DEVICE/ieee80211/phy0/rfkill0 or DEVICE/rfkill/rfkill0.
		target, _ := os.Readlink(link)
		r.Device = path.Dir(path.Dir(target))
		if path.Base(path.Dir(target)) != "rfkill" {
			r.Device = path.Dir(r.Device)
		}
		r.Device = strings.TrimLeft(r.Device, "./")
		radios = append(radios, r)
	}
}

func encode(index uint32, op byte, blocked bool) []byte {
	e := make([]byte, eventSize)
	binary.NativeEndian.PutUint32(e, index)
	e[5] = op
	if blocked {
		e[6] = 1
	}
	return e
}

func write(event []byte) error {
	fd, err := open(unix.O_WRONLY)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	if _, err := unix.Write(fd, event); err != nil {
		return fmt.Errorf("cannot write to %s: %w", device, err)
	}
	return nil
}

func open(mode int) (int, error) {
	if testguard.InTest() {
		return -1, fmt.Errorf("a test binary has no %s: %w", device, fs.ErrNotExist)
	}
	fd, err := unix.Open(device, mode|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return -1, fmt.Errorf("cannot open %s: %w", device, err)
	}
	return fd, nil
}
