// Agent is the board harness's hands inside the emulated board.
//
// The kernel starts it as /init. It loads modules, mounts the file systems,
// starts a second copy of itself to serve the host, and becomes the real init.
// It refuses to run anywhere else.
package main

import (
	"errors"
	"fmt"
	"os"
)

// serverName begins with '@', which tells systemd's final killing spree to
// neither signal the process nor wait for it.
const serverName = "@board-agent"

func main() {
	err := errors.New("this program runs only as the init of an emulated board")
	switch {
	case os.Getpid() == 1 && os.Args[0] == "/init":
		err = boot()
	case os.Args[0] == serverName && len(os.Args) == 2:
		err = serve(os.Args[1])
	}
	fmt.Fprintln(os.Stderr, "board agent failed:", err)
	os.Exit(1)
}
