package outputs

import (
	"powerkeyd/internal/config"
	"powerkeyd/internal/linux/cut"
)

// chipsOf lists the holder's jobs on the bus.
func chipsOf(cfg *config.Config) (chips cut.Chips) {
	if cfg.Fan.Chip != "" {
		chips.Fan = &cut.Chip{Kind: string(cfg.Fan.Chip), Address: cfg.Fan.Address}
	}
	for _, s := range cfg.Supplies {
		if s.Cut {
			chips.UPS = append(chips.UPS, cut.Chip{Kind: s.Chip, Address: s.Address})
		}
	}
	return chips
}

// holderDropsChips reports a holder of an earlier release, which takes a plan without them.
func (d *Driver) holderDropsChips() bool {
	if len(d.plan.UPS) == 0 && d.plan.Fan == nil {
		return false
	}
	theirs, err := d.holder.Ask(cut.Get, cut.Plan{}, cut.Patience)
	for _, l := range theirs.Lines {
		_ = l.Request.Close()
	}
	return err == nil && len(theirs.UPS) == 0 && theirs.Fan == nil
}
