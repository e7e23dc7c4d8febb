package blocking

import (
	"os/exec"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

// With one processor, the collector runs only if the sleeper has let go of it.
func TestOthersRunWhileAChildIsAwaited(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	child := exec.Command("sh", "-c", "read -r line; exit 7")
	input, err := child.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		runtime.GC()
		input.Close()
	}()
	AwaitExit(child.Process.Pid)
	var status unix.WaitStatus
	if pid, err := unix.Wait4(child.Process.Pid, &status, unix.WNOHANG, nil); pid != child.Process.Pid || status.ExitStatus() != 7 {
		t.Errorf("reaped %d with the status %d: %v", pid, status.ExitStatus(), err)
	}
	AwaitExit(child.Process.Pid) // gone by now
}

func TestAwaitEpollGivesTheError(t *testing.T) {
	if errno := AwaitEpoll(-1); errno != unix.EBADF {
		t.Errorf("got error %d", errno)
	}
}
