// Package i2c talks to one chip through /dev/i2c-N.
package i2c

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/testguard"
)

// From linux/i2c-dev.h and linux/i2c.h.
const (
	setAddress   = 0x0703 // I2C_SLAVE
	forceAddress = 0x0706 // I2C_SLAVE_FORCE
	transfer     = 0x0707 // I2C_RDWR
	flagRead     = 0x0001 // I2C_M_RD
)

type message struct {
	address, flags, length uint16
	data                   *byte
}

type messages struct {
	first *message
	count uint32
}

// Address is where a chip sits.
type Address struct {
	Bus  int    `json:"bus"`
	Chip uint16 `json:"address"`
}

func (a Address) String() string { return fmt.Sprintf("%#02x on I2C bus %d", a.Chip, a.Bus) }

// SysfsDir is the chip's folder under root. It is there if the kernel knows of the chip.
func (a Address) SysfsDir(root string) string {
	return filepath.Join(root, fmt.Sprintf("sys/bus/i2c/devices/%d-%04x", a.Bus, a.Chip))
}

func (a Address) device() string { return fmt.Sprint("/dev/i2c-", a.Bus) }

// CheckBus says what to do if the bus has no file under root.
func (a Address) CheckBus(root string) error {
	if _, err := os.Stat(filepath.Join(root, a.device())); !errors.Is(err, os.ErrNotExist) {
		return nil
	}
	cure := "run modprobe i2c-dev, and add the line i2c-dev to /etc/modules"
	if _, err := os.Stat(filepath.Join(root, fmt.Sprint("sys/bus/i2c/devices/i2c-", a.Bus))); err != nil {
		cure = "turn I2C on (on a Raspberry Pi: dtparam=i2c_arm=on in config.txt, and reboot), " + cure
	}
	return fmt.Errorf("there is no %s; %s", a.device(), cure)
}

// Device is an open chip. Its calls block for as long as the bus does.
type Device struct {
	fd      int
	address Address
}

// Open sends nothing. Without force, it fails if a kernel driver has the address.
func Open(a Address, force bool) (*Device, error) {
	if testguard.InTest() {
		return nil, errors.New("a test must not reach a real bus")
	}
	path := a.device()
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, cmp.Or[error](a.CheckBus("/"), &os.PathError{Op: "open", Path: path, Err: err})
	}
	request := uint(setAddress)
	if force {
		request = forceAddress
	}
	if err = unix.IoctlSetInt(fd, request, int(a.Chip)); err == nil {
		return &Device{fd, a}, nil
	}
	_ = unix.Close(fd)
	if errors.Is(err, unix.EBUSY) {
		return nil, fmt.Errorf("a kernel driver has %v; remove that driver's overlay", a)
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}

// Close lets go of the bus.
func (d *Device) Close() error { return unix.Close(d.fd) }

// Read fills data from a register on. No other program gets the bus in between.
func (d *Device) Read(register byte, data []byte) error {
	return d.transfer(message{d.address.Chip, 0, 1, &register}, message{d.address.Chip, flagRead, uint16(len(data)), &data[0]})
}

// Write sends one message.
func (d *Device) Write(data ...byte) error {
	if len(data) == 0 {
		return errors.New("an I2C message needs a byte")
	}
	return d.transfer(message{d.address.Chip, 0, uint16(len(data)), &data[0]})
}

func (d *Device) transfer(parts ...message) error {
	all := messages{&parts[0], uint32(len(parts))}
	done, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(d.fd), transfer, uintptr(unsafe.Pointer(&all)))
	runtime.KeepAlive(parts)
	if errno == 0 && int(done) != len(parts) {
		errno = unix.EIO
	}
	if errno != 0 {
		return fmt.Errorf("no answer from %v: %w", d.address, errno)
	}
	return nil
}
