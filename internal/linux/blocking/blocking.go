// Package blocking makes system calls that are known to sleep.
//
// An ordinary call keeps its processor for 10 ms, in case it returns soon, and
// the runtime's monitor wakes dozens of times meanwhile to look at it. That costs
// an idle board power, and a command that is starting its turn on the core.
package blocking

import (
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The runtime promises to keep both for callers outside it: go.dev/issue/67401.

//go:linkname entersyscallblock runtime.entersyscallblock
func entersyscallblock()

//go:linkname exitsyscall runtime.exitsyscall
func exitsyscall()

// AwaitEpoll sleeps, with every signal blocked, until epoll has something ready.
//
//go:norace
func AwaitEpoll(epoll int) syscall.Errno {
	var event unix.EpollEvent
	blocked, forever := ^uint64(0), -1
	entersyscallblock() // from here on the stack stays where it is, and must not grow
	_, _, errno := syscall.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(epoll), uintptr(unsafe.Pointer(&event)), 1,
		uintptr(forever), uintptr(unsafe.Pointer(&blocked)), unsafe.Sizeof(blocked))
	exitsyscall()
	return errno
}

// AwaitExit sleeps until a child can be reaped, or is none of ours.
//
//go:norace
func AwaitExit(pid int) {
	for errno := unix.EINTR; errno == unix.EINTR; {
		entersyscallblock()
		_, _, errno = syscall.RawSyscall6(unix.SYS_WAITID, unix.P_PID, uintptr(pid), 0, unix.WEXITED|unix.WNOWAIT, 0, 0)
		exitsyscall()
	}
}
