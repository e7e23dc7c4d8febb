package boots

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"powerkeyd/internal/linux/machine"
	"powerkeyd/internal/linux/reset"
	"powerkeyd/internal/store"
	"powerkeyd/shutdown"
)

// state is the last that the daemon knew of its boot.
type state string

const (
	running      state = "running"
	shuttingDown state = "shutting-down" // and the history does not have it yet
	shutDown     state = "shut-down"     // the init was stopping when it ended the daemon
	stopped      state = "stopped"       // the daemon alone
)

// mark is what a boot leaves for the next.
type mark struct {
	Boot     string            `json:"boot"`
	Began    time.Time         `json:"began"`
	State    state             `json:"state"`
	Shutdown *shutdown.Request `json:"shutdown,omitempty"`
	// SilentInit is set if the init's shutdown would leave State at running.
	SilentInit bool `json:"silentInit,omitempty"`
	// Panics were on record already when this boot began.
	Panics []uint64 `json:"panics,omitempty"`
}

// maxAbsentPanics limits those that are kept although they are not on record now.
const maxAbsentPanics = 100

// withPanics adds to the known ones. A panic that is missing may be back once pstore is mounted.
func withPanics(known, onRecord []uint64) []uint64 {
	absent := slices.DeleteFunc(slices.Clone(known), func(p uint64) bool { return slices.Contains(onRecord, p) })
	return append(absent[max(0, len(absent)-maxAbsentPanics):], onRecord...)
}

// MarkName is the mark's file in the state directory.
const MarkName = "this-boot.json"

func markFile(dir string) store.File[mark] { return store.File[mark](filepath.Join(dir, MarkName)) }

// takenOver reports whether the keeper of a deadline took over that boot's shutdown.
func takenOver(dir, boot string) bool {
	kept, _ := store.File[Place](machine.KeptFile(dir)).Load() // without it, the mark decides
	return kept.Boot == boot
}

// judge returns how the marked boot ended, or nil for a whole shutdown. Under an init
// that unmountsFirst, a disk that stayed writable does not show a shutdown to be cut short.
func judge(dir string, m mark, history []shutdown.Record, board reset.Report, unmountsFirst bool) *Ending {
	e := &Ending{Boot: m.Boot, Began: m.Began, Signs: board.Signs}
	var last shutdown.Record
	if len(history) > 0 {
		last = history[len(history)-1]
		e.After = Place{last.Boot, last.Time}
	}
	recorded := last.Boot == m.Boot && last.Error == ""
	kept := takenOver(dir, m.Boot)
	switch {
	case recorded, kept, m.State == shutDown:
		direct := kept || recorded && last.Backend == machine.DirectName
		unclean := board.Has(reset.Journal) && (direct || !unmountsFirst)
		if !unclean && !board.Has(reset.Pstore) {
			return nil
		}
		e.Outcome, e.Shutdown = CutShort, m.Shutdown
		if recorded {
			e.Shutdown = &shutdown.Request{Kind: last.Kind, Reason: last.Reason, Origin: last.Origin}
		}
	case m.State == shuttingDown:
		e.Outcome, e.Shutdown = CutShort, m.Shutdown
	case m.State != running:
		e.Outcome, e.Gap = Unknown, DaemonStopped
	// On a disk that stayed writable, even a silent init's last SIGTERM would have left its mark.
	case m.SilentInit && !board.Has(reset.Pstore) && !board.Has(reset.Journal):
		e.Outcome, e.Gap = Unknown, SilentInit
	default:
		e.Outcome = NoShutdown
	}
	return e
}

// Unjudged returns how the latest boot in a state directory ended, for a board that
// has not been started since. It is nil after a whole shutdown.
func Unjudged(dir string, history []shutdown.Record) (*Ending, error) {
	m, err := markFile(dir).Load()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return judge(dir, m, history, reset.Report{}, false), nil
}
