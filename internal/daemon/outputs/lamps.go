package outputs

import (
	"maps"
	"slices"
	"sync"

	"powerkeyd/internal/config"
	"powerkeyd/internal/linux/gpio"
)

// lamps are the lines that show the feedback. They cut no power, so they come and go.
type lamps struct {
	mu    sync.Mutex
	lines map[lamp]gpio.Request
}

type lamp struct {
	name      string
	activeLow bool
}

func (ls *lamps) set(lit bool) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	for _, request := range ls.lines {
		_ = request.Set(lit)
	}
}

func (ls *lamps) follow(cfg *config.Config, r *round, setLamp func(func(bool))) {
	ls.mu.Lock()
	had := len(ls.lines) > 0
	maps.DeleteFunc(ls.lines, func(l lamp, request gpio.Request) bool {
		gone := !slices.ContainsFunc(cfg.GPIO, func(g config.GPIO) bool { return g.Output == config.OutputLED && l == lamp{g.Line, g.ActiveLow} })
		if gone {
			_, _ = request.Set(false), request.Close()
		}
		return gone
	})
	for i, g := range cfg.GPIO {
		if g.Output == config.OutputLED {
			r.report(g, ls.add(lamp{g.Line, g.ActiveLow}, i, r))
		}
	}
	has := len(ls.lines) > 0
	ls.mu.Unlock()
	if has && !had {
		setLamp(ls.set)
	} else if had && !has {
		setLamp(nil)
	}
}

func (ls *lamps) add(l lamp, i int, r *round) error {
	if _, have := ls.lines[l]; have {
		return nil
	}
	line, err := r.find(i)
	if err != nil {
		return err
	}
	request, err := r.request(line, l.activeLow, false)
	if err != nil {
		return err
	}
	if ls.lines == nil {
		ls.lines = map[lamp]gpio.Request{}
	}
	ls.lines[l] = request
	return nil
}
