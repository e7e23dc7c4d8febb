package machine

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"powerkeyd/internal/store"
	"powerkeyd/internal/timelimit"
)

const (
	// LastLookFlag has powerkeyd take the last look. It exits with 0 for a reboot.
	LastLookFlag = "last-look"
	// lastLookTimeout is that of powerkeyd-last-look.service.
	lastLookTimeout = 5 * time.Second
)

// LastLook is left by a power-off that is to become a reboot if its cause has ended.
// The daemon has been stopped by the end of a shutdown, so a new process looks.
type LastLook[R any] struct {
	Request R        `json:"request"`
	Args    []string `json:"args"` // the daemon's, which say where its settings are
}

// LastLookFile is where it is left. powerkeyd-last-look.service tests for that file.
func LastLookFile[R any](runDir string) store.BootFile[LastLook[R]] {
	return store.BootFile[LastLook[R]](filepath.Join(runDir, "last-look.json"))
}

func lookAgain(run func(context.Context, ...string) error) (over bool) {
	return timelimit.Run(context.Background(), lastLookTimeout, func(ctx context.Context) error {
		return run(ctx, fmt.Sprintf("/proc/%d/exe", os.Getpid()), "--"+LastLookFlag)
	}) == nil
}
