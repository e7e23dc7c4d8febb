package shutdown

import (
	"context"
	"fmt"
	"slices"

	"powerkeyd/internal/store"
	"powerkeyd/internal/text"
	"powerkeyd/internal/timelimit"
)

// maxKilled is how many names the history keeps of one shutdown.
const maxKilled = 32

// endProgram counts the program as killed until it has ended by itself: at its time
// limit the shutdown goes on to the history, and does not wait for this task.
func (r *run) endProgram(ctx context.Context, name string) error {
	r.addKilled(name)
	if err := r.machine.EndProgram(ctx, name); err != nil {
		return err
	}
	r.update(func(rec *record) {
		rec.Killed = slices.DeleteFunc(slices.Clone(rec.Killed), func(killed string) bool { return killed == text.Clean(name) })
	})
	return nil
}

func (r *run) addKilled(names ...string) {
	r.update(func(rec *record) {
		for _, name := range names {
			if name = text.Clean(name); len(rec.Killed) < maxKilled && !slices.Contains(rec.Killed, name) {
				rec.Killed = append(slices.Clone(rec.Killed), name)
			}
		}
	})
}

// noteKilled adds to the history what the direct back end had to kill. Its flush follows.
func (r *run) noteKilled(names []string) {
	r.addKilled(names...)
	r.note(StepDirect, fmt.Sprintf("had to kill %q", names), nil)
	limit := r.opts.HistoryTimeout
	if r.hurried() {
		limit /= 8
	}
	if err := timelimit.Run(context.Background(), limit, func(context.Context) error {
		if !r.opts.historyFile().Exists() { // its disk is read-only, or was unmounted
			return nil
		}
		return r.writeHistory(store.File[history].SaveBeforeSync)
	}); err != nil {
		r.note(StepDirect, "", fmt.Errorf("cannot add that to the history: %w", err))
	}
}
