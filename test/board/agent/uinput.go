package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

// From linux/uinput.h.
const (
	uiDevCreate  = 0x5501
	uiDevDestroy = 0x5502
	uiDevSetup   = 0x405c5503
	uiAbsSetup   = 0x401c5504
	uiGetSysname = 0x8020552c // into 32 bytes
	uiSetEvBit   = 0x40045564
	uiSetKeyBit  = 0x40045565
	uiSetRelBit  = 0x40045566
	uiSetAbsBit  = 0x40045567
	uiSetSndBit  = 0x4004556a
	uiSetFFBit   = 0x4004556b
	uiSetPhys    = 0x4000556c | unsafe.Sizeof(uintptr(0))<<16
	uiSetSwBit   = 0x4004556d
	uiSetPropBit = 0x4004556e
)

const busHost = 0x19

type uinputSetup struct {
	bus, vendor, product, version uint16
	name                          [80]byte
	effects                       uint32
}

type uinputAbsSetup struct {
	code                                    uint16
	value, min, max, fuzz, flat, resolution int32
}

// inputEvent has the kernel's layout in both 32-bit and 64-bit processes.
type inputEvent struct {
	sec, usec uintptr
	wire.Event
}

type device struct {
	file *os.File
	fd   uintptr // kept aside, as File.Fd would make Close wait for a read
}

func (d *device) ioctl(request uintptr, arg unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, d.fd, request, uintptr(arg)); errno != 0 {
		return fmt.Errorf("uinput ioctl %#x: %w", request, errno)
	}
	return nil
}

// plug replies with the device's number and, if evdev is loaded, its node.
func (s *server) plug(spec wire.Device) (wire.Reply, error) {
	fd, err := unix.Open("/dev/uinput", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return wire.Reply{}, fmt.Errorf("open /dev/uinput: %w", err)
	}
	d := &device{os.NewFile(uintptr(fd), "/dev/uinput"), uintptr(fd)}
	var sysname [32]byte
	err = errors.Join(d.enable(spec), d.create(spec), d.ioctl(uiGetSysname, unsafe.Pointer(&sysname)))
	if err != nil {
		return wire.Reply{}, errors.Join(err, d.file.Close())
	}

	s.mu.Lock()
	s.devices = append(s.devices, d)
	reply := wire.Reply{Device: len(s.devices)}
	s.mu.Unlock()
	if spec.Motor || spec.Beeper {
		go d.record(func(out wire.Output) {
			out.Device = reply.Device
			s.send(wire.Reply{Output: &out})
		})
	}
	nodes, err := filepath.Glob("/sys/class/input/" + unix.ByteSliceToString(sysname[:]) + "/event*")
	if len(nodes) > 0 {
		reply.Data = []byte("/dev/input/" + filepath.Base(nodes[0]))
	}
	return reply, err
}

func (d *device) enable(spec wire.Device) (err error) {
	set := func(request uint, bits ...uint16) {
		for _, bit := range bits {
			err = errors.Join(err, unix.IoctlSetInt(int(d.fd), request, int(bit)))
		}
	}
	offer := func(kind uint16, request uint, codes ...uint16) {
		if len(codes) > 0 {
			set(uiSetEvBit, kind)
			set(request, codes...)
		}
	}
	offer(unix.EV_KEY, uiSetKeyBit, spec.Keys...)
	offer(unix.EV_SW, uiSetSwBit, spec.Switches...)
	offer(unix.EV_REL, uiSetRelBit, spec.Rel...)
	for _, axis := range spec.Abs {
		offer(unix.EV_ABS, uiSetAbsBit, axis.Code)
		setup := uinputAbsSetup{code: axis.Code, min: axis.Min, max: axis.Max}
		err = errors.Join(err, d.ioctl(uiAbsSetup, unsafe.Pointer(&setup)))
	}
	if spec.Motor {
		offer(unix.EV_FF, uiSetFFBit, ffRumble, ffPeriodic, ffSine)
	}
	if spec.Beeper {
		offer(unix.EV_SND, uiSetSndBit, sndBell, sndTone)
	}
	if spec.Repeat {
		set(uiSetEvBit, unix.EV_REP)
	}
	set(uiSetPropBit, spec.Props...)
	return err
}

func (d *device) create(spec wire.Device) error {
	setup := uinputSetup{bus: cmp.Or(spec.Bus, busHost), vendor: spec.Vendor, product: spec.Product}
	copy(setup.name[:len(setup.name)-1], spec.Name)
	if spec.Motor {
		setup.effects = 16
	}
	if spec.Phys != "" {
		phys := append([]byte(spec.Phys), 0)
		if err := d.ioctl(uiSetPhys, unsafe.Pointer(&phys[0])); err != nil {
			return err
		}
	}
	return errors.Join(d.ioctl(uiDevSetup, unsafe.Pointer(&setup)), d.ioctl(uiDevCreate, nil))
}

func (d *device) write(events []wire.Event) error {
	raw := make([]inputEvent, len(events))
	for i, e := range events {
		raw[i].Event = e
	}
	_, err := d.file.Write(unsafe.Slice((*byte)(unsafe.Pointer(&raw[0])), len(raw)*int(unsafe.Sizeof(raw[0]))))
	return err
}

func (d *device) unplug() error {
	return errors.Join(d.ioctl(uiDevDestroy, nil), d.file.Close())
}
