package fb

import (
	"cmp"
	"fmt"
	"os"
	"unsafe"

	"powerkeyd/internal/linux/backlight"

	"golang.org/x/sys/unix"
)

// From linux/fb.h.
const (
	getVarInfo    = 0x4600
	getFixInfo    = 0x4602
	panDisplay    = 0x4606
	getConsoleMap = 0x460f

	packedPixels = 0
	trueColor    = 2
	directColor  = 4
)

type varInfo struct {
	width, height, virtualWidth, _, x, y, bits, grayscale uint32

	channels [4]struct {
		Channel
		_ uint32
	}
	_ [20]uint32
}

type fixInfo struct {
	_                  [16]byte
	_                  uintptr
	_, kind, _, visual uint32
	_                  [3]uint16
	stride             uint32
	_                  uintptr
	_                  [2]uint32
	_                  [3]uint16
}

// Device is an open framebuffer.
type Device struct {
	Surface
	file *os.File
}

// Open opens a framebuffer without changing anything.
func Open(path string, rotate int) (*Device, error) {
	// Not through os.OpenFile, whose poller has nothing to wait for here.
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NOCTTY, 0)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w; check screen.device, and that the daemon runs as root", path, err)
	}
	d := &Device{file: os.NewFile(uintptr(fd), path)}
	d.Memory, d.Rotate = d.file, rotate
	if err := d.Measure(); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Close closes the device.
func (d *Device) Close() { d.file.Close() }

// Measure reads the layout, which can differ from one console to the next.
func (d *Device) Measure() error {
	var v varInfo
	var f fixInfo
	if d.ioctl(getVarInfo, unsafe.Pointer(&v)) != nil || d.ioctl(getFixInfo, unsafe.Pointer(&f)) != nil {
		return fmt.Errorf("%s is not a framebuffer; set screen.device to one, such as /dev/fb0", d.file.Name())
	}
	l := Layout{
		Width: int(v.width), Height: int(v.height), Bytes: int(v.bits+7) / 8, Stride: int(f.stride), Rotate: d.Rotate,
		Red: v.channels[0].Channel, Green: v.channels[1].Channel, Blue: v.channels[2].Channel, Alpha: v.channels[3].Channel,
	}
	if l.Stride == 0 {
		l.Stride = int(v.virtualWidth) * l.Bytes
	}
	l.Start = int64(v.y)*int64(l.Stride) + int64(v.x)*int64(l.Bytes)
	err := l.validate()
	if l.Bytes < 2 || l.Bytes > 4 || f.kind != packedPixels || f.visual != trueColor && f.visual != directColor {
		err = fmt.Errorf("its pixels of %d bits are not RGB", v.bits)
	}
	if err != nil {
		return fmt.Errorf("cannot use %s: %w; give it 16, 24 or 32 bits a pixel, or set screen.enabled = false", d.file.Name(), err)
	}
	d.Layout = l
	return nil
}

// Covered reports whether a compositor has the display.
func (d *Device) Covered() bool { return backlight.Covered(d.file.Name()) }

// Console says where the kernel draws the text of a virtual terminal: here, on
// another framebuffer, or on none.
func (d *Device) Console(vt int) (here, elsewhere bool) {
	entry := struct{ vt, framebuffer int32 }{int32(vt), -1}
	var st unix.Stat_t
	if d.ioctl(getConsoleMap, unsafe.Pointer(&entry)) != nil || entry.framebuffer < 0 || unix.Fstat(int(d.file.Fd()), &st) != nil {
		return false, false
	}
	here = uint32(entry.framebuffer) == unix.Minor(st.Rdev)
	return here, !here
}

// Unblank wakes a display that the console's idle timer has put out.
func (d *Device) Unblank() {
	_ = backlight.Set(d.file.Name(), true) // many drivers cannot blank at all
}

// ScanOut has a DRM display show the framebuffer in the place of a compositor's
// last picture, in the framebuffer's own video mode. Unblank does so with most
// drivers, but never reports a failure.
func (d *Device) ScanOut() error {
	var v varInfo
	if err := cmp.Or(d.ioctl(getVarInfo, unsafe.Pointer(&v)), d.ioctl(panDisplay, unsafe.Pointer(&v))); err != nil {
		return fmt.Errorf("the display does not go over to %s: %w", d.file.Name(), err)
	}
	return nil
}

func (d *Device) ioctl(request uintptr, arg unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, d.file.Fd(), request, uintptr(arg)); errno != 0 {
		return errno
	}
	return nil
}
