package sensor

import (
	"bytes"
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// ueventPause keeps a driver that answers each read with a uevent from spinning.
const ueventPause = 50 * time.Millisecond

// followUevents calls changed whenever a supply may have changed, until the file is
// closed. A uevent is only a reason to look: what it says is not believed. The
// kernel's own stream needs no udev. It is nil if there is none for this root.
func (h Host) followUevents(changed func()) *os.File {
	if h.Root != "/" {
		return nil
	}
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_KOBJECT_UEVENT)
	if err != nil {
		return nil
	}
	uevents := os.NewFile(uintptr(fd), "uevents")
	if unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: 1}) != nil {
		uevents.Close()
		return nil
	}
	go func() {
		for awaitSupplyUevent(uevents) {
			changed()
		}
	}()
	return uevents
}

// awaitSupplyUevent reports false once the file is closed.
func awaitSupplyUevent(uevents *os.File) bool {
	var message [512]byte // the subsystem comes early
	_ = uevents.SetReadDeadline(time.Time{})
	for {
		n, err := uevents.Read(message[:])
		if errors.Is(err, os.ErrClosed) {
			return false
		} else if err != nil || bytes.Contains(message[:n], []byte("/power_supply/")) {
			break
		}
	}
	for err := uevents.SetReadDeadline(time.Now().Add(ueventPause)); err == nil; {
		_, err = uevents.Read(message[:])
	}
	return true
}
