package control

import (
	"errors"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/proc"
)

// Peer is who the kernel says a client was when it connected.
type Peer struct {
	PID, UID int
	groups   []uint32
}

// Privileged reports whether the peer is root or the daemon's own user, who
// gains nothing by asking the daemon.
func (p Peer) Privileged() bool { return p.UID == 0 || p.UID == os.Geteuid() }

// Command returns the start of the peer's command line, or "" if it has gone.
func (p Peer) Command() string {
	const longest = 512
	line := strings.Join(proc.Of(p.PID).Argv(), " ")
	return strings.TrimSpace(line[:min(len(line), longest)])
}

func (p Peer) inGroup(gid int64) bool { return gid >= 0 && slices.Contains(p.groups, uint32(gid)) }

func peerOf(conn *net.UnixConn) (peer Peer, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return Peer{}, err
	}
	controlErr := raw.Control(func(fd uintptr) {
		var cred *unix.Ucred
		if cred, err = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED); err != nil {
			return
		}
		peer = Peer{PID: int(cred.Pid), UID: int(cred.Uid)}
		groups, groupsErr := peerGroups(fd)
		if errors.Is(groupsErr, unix.ENOPROTOOPT) { // before Linux 4.13
			groups = procGroups(peer.PID)
		}
		peer.groups = slices.Concat(groups, []uint32{cred.Gid})
	})
	return peer, errors.Join(controlErr, err)
}

func peerGroups(fd uintptr) ([]uint32, error) {
	size := uint32(64 * 4)
	for {
		groups := make([]uint32, size/4)
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_PEERGROUPS,
			uintptr(unsafe.Pointer(&groups[0])), uintptr(unsafe.Pointer(&size)), 0)
		switch errno {
		case 0:
			return groups[:size/4], nil
		case unix.ERANGE: // size now says how much is needed
		default:
			return nil, errno
		}
	}
}

func procGroups(pid int) (groups []uint32) {
	status, _ := os.ReadFile(proc.Of(pid).Path("status"))
	_, rest, _ := strings.Cut(string(status), "\nGroups:")
	list, _, _ := strings.Cut(rest, "\n")
	for field := range strings.FieldsSeq(list) {
		if gid, err := strconv.ParseUint(field, 10, 32); err == nil {
			groups = append(groups, uint32(gid))
		}
	}
	return groups
}
