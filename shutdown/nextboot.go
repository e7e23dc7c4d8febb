package shutdown

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"powerkeyd/internal/errlist"
	"powerkeyd/internal/linux/machine"
	"powerkeyd/internal/store"
	"powerkeyd/internal/timelimit"
)

// markNextBoot leaves word for the bootloader or for our next start.
func (r *run) markNextBoot(ctx context.Context) error {
	var what string
	var mark func() error
	switch why := parseReason(r.request().Reason); {
	case why.head == safeMode:
		what = "write the safe-mode marker in " + r.opts.StateDir
		mark = func() error {
			r.update(func(rec *record) { rec.SafeMode = true })
			_ = r.saveRecord() // for a later process to undo it
			return errlist.Join(r.setMarker(r.opts.safeModeMarker(), true), r.checkStateLasts())
		}
		if r.opts.DryRun {
			_ = r.refuseUnlessDryRun(r.checkStateLasts())
		}
	case r.opts.MiscPartition != "" && (why.bootsRecovery(true) || why.head == bootloader):
		what = "write the bootloader control block to " + r.opts.MiscPartition
		mark = func() error {
			before, err := machine.ReadControlBlock(r.opts.MiscPartition)
			if err != nil {
				return err
			}
			r.update(func(rec *record) {
				if rec.ControlBlock == nil { // or an earlier process has marked it
					rec.ControlBlock = before
				}
			})
			_ = r.saveRecord()
			block := why.controlBlock(before)
			if why.head == bootloader && slices.Equal(block, before) {
				r.preparing("the bootloader control block already holds a command, which stays", NoPercent)
			}
			return machine.WriteControlBlock(r.opts.MiscPartition, block)
		}
	default:
		return nil
	}
	if r.opts.DryRun {
		r.preparing("would "+what, NoPercent)
		return nil
	}
	if err := timelimit.Run(ctx, r.opts.CheckTimeout, func(ctx context.Context) error {
		r.marking.Lock()
		defer r.marking.Unlock()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return mark()
	}); err != nil {
		return fmt.Errorf("cannot %s: %w", what, err)
	}
	return nil
}

// controlBlock returns the block changed to boot where the reason says.
func (r reason) controlBlock(before []byte) []byte {
	if r.head == bootloader {
		return machine.BootloaderBlock(before)
	}
	return machine.RecoveryBlock(before, recoveryOptions[r.head])
}

// unmarkNextBoot undoes markNextBoot. If that is still stuck in a write, the undoing
// follows whenever the write ends.
func (r *run) unmarkNextBoot() {
	r.undo(StepPrepare, r.opts.CheckTimeout, func(context.Context) error {
		r.marking.Lock()
		defer r.marking.Unlock()
		rec := r.snapshot()
		r.update(func(rec *record) { rec.SafeMode, rec.ControlBlock = false, nil })
		switch {
		case rec.SafeMode:
			return r.opts.safeModeMarker().Remove()
		case len(rec.ControlBlock) > 0:
			now, _ := machine.ReadControlBlock(r.opts.MiscPartition)
			rewritten := r.leftover && !slices.Equal(now, parseReason(rec.Request.Reason).controlBlock(rec.ControlBlock)) // by an updater, say
			if !rewritten && !slices.Equal(now, rec.ControlBlock) {
				return machine.WriteControlBlock(r.opts.MiscPartition, rec.ControlBlock)
			}
		}
		return nil
	})
}

// enterSafeMode turns the last boot's marker into this boot's flag.
func enterSafeMode(opts Options, boot string, say func(string)) error {
	// On a board whose /run is on disk, the flag itself outlasts its boot.
	flag := opts.safeModeFlag()
	if data, err := os.ReadFile(flag); err == nil && len(data) > 0 && strings.TrimSpace(string(data)) != boot {
		if err := store.Remove(flag); err != nil {
			return err
		}
	}
	m, found, err := opts.safeModeMarker().LoadOrSetAside(say)
	if !found || m.Boot == boot {
		return err
	}
	if err := store.Replace(flag, []byte(boot+"\n")); err != nil {
		return err
	}
	say("safe mode for this boot: " + flag + " exists")
	return opts.safeModeMarker().Remove()
}
