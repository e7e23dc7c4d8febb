package input

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Never is the deadline that does not come.
const Never = time.Duration(math.MaxInt64)

// poller is the one place where the daemon sleeps.
type poller struct {
	epoll int
	timer int // the deadline; epoll's own timeout is relative and rounds to milliseconds
	wall  int // a timer that never expires, but is cancelled by a resume or a step of the wall clock
	armed time.Duration
	ready []unix.EpollEvent
	count [8]byte

	mu   sync.Mutex // keeps Wake off a closed descriptor
	bell int
}

func newPoller() (*poller, error) {
	const flags = unix.O_CLOEXEC | unix.O_NONBLOCK
	p := &poller{armed: Never}
	var errs [4]error
	p.epoll, errs[0] = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	p.timer, errs[1] = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, flags)
	p.wall, errs[2] = unix.TimerfdCreate(unix.CLOCK_REALTIME, flags)
	p.bell, errs[3] = unix.Eventfd(0, flags)
	err := errors.Join(errs[:]...)
	if err == nil {
		err = errors.Join(p.add(p.timer), p.add(p.wall), p.add(p.bell))
	}
	if err != nil {
		p.close()
		return nil, fmt.Errorf("cannot set up the wait for input: %w", err)
	}
	// With no expiry set, a timer is still told of steps.
	_ = unix.TimerfdSettime(p.wall, unix.TFD_TIMER_ABSTIME|unix.TFD_TIMER_CANCEL_ON_SET, &unix.ItimerSpec{}, nil)
	return p, nil
}

func (p *poller) add(fd int) error {
	return unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)})
}

func (p *poller) remove(fd int) {
	_ = unix.EpollCtl(p.epoll, unix.EPOLL_CTL_DEL, fd, nil) // fails only if it was not added
}

// sleep blocks until something is ready or the deadline has come. It reports
// whether the process was frozen meanwhile.
func (p *poller) sleep(deadline time.Duration) (frozen bool) {
	if deadline != p.armed {
		var spec unix.ItimerSpec // zero disarms
		if deadline != Never {
			const farthest = math.MaxInt32 * time.Second // of a 32-bit timespec
			spec.Value = unix.NsecToTimespec(int64(min(max(deadline, 1), farthest)))
		}
		_ = unix.TimerfdSettime(p.timer, unix.TFD_TIMER_ABSTIME, &spec, nil) // the time is in range
		p.armed = deadline
	}
	return block(p.epoll)
}

// block waits until epoll has something ready, or reports that the process was
// frozen: with every signal blocked, only suspend, SIGSTOP and a debugger
// interrupt the call.
func block(epoll int) (frozen bool) {
	var event unix.EpollEvent
	allSignals, forever := ^uint64(0), -1
	_, _, errno := unix.Syscall6(unix.SYS_EPOLL_PWAIT, uintptr(epoll), uintptr(unsafe.Pointer(&event)), 1,
		uintptr(forever), uintptr(unsafe.Pointer(&allSignals)), unsafe.Sizeof(allSignals))
	return errno == unix.EINTR
}

// poll returns what is ready now among the n descriptors that were added. It
// quiets its own.
func (p *poller) poll(n int) []unix.EpollEvent {
	const own = 3
	if len(p.ready) < n+own {
		p.ready = make([]unix.EpollEvent, 2*n+own)
	}
	count, _ := unix.EpollWait(p.epoll, p.ready, 0) // without a wait there is no EINTR
	ready := p.ready[:0]
	for _, event := range p.ready[:max(count, 0)] {
		switch fd := int(event.Fd); fd {
		case p.timer, p.wall, p.bell:
			_, _ = unix.Read(fd, p.count[:]) // ECANCELED from wall, which stays on watch
			if fd == p.timer {
				p.armed = Never
			}
		default:
			ready = append(ready, event)
		}
	}
	return ready
}

func (p *poller) wake() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bell >= 0 {
		ring(p.bell)
	}
}

var one = [8]byte{1}

func ring(eventfd int) {
	_, _ = unix.Write(eventfd, one[:]) // a full counter rings as well
}

func (p *poller) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, fd := range []*int{&p.epoll, &p.timer, &p.wall, &p.bell} {
		closeFd(fd)
	}
}

func closeFd(fd *int) {
	if *fd >= 0 {
		_ = unix.Close(*fd) // nothing was written that could be lost
		*fd = -1
	}
}
