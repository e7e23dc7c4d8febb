package shutdown

import (
	"context"
	"slices"
	"time"

	"powerkeyd/internal/linux/machine"
)

// forecastLife outlasts the usual holds. It is short, as logind may go away.
const forecastLife = 15 * time.Second

// forecast is a back end's check for a power-off, made before the request.
type forecast struct {
	backend string
	expires time.Duration // on the boot clock
	done    chan struct{}
	err     error // once done
}

// ExpectPowerOff says that a power-off may be asked for within seconds, as when a
// key has gone down. The preferred back end is checked now, so that the request
// need not wait for that. It changes nothing on the board, and does not block.
func (s *Sequencer) ExpectPowerOff() {
	s.state.Lock()
	defer s.state.Unlock()
	backends, limit := chooseBackends(s.machine, s.options.Backend), s.options.CheckTimeout
	if len(backends) == 0 || s.forecast.pending() {
		return
	}
	f := &forecast{backend: backends[0].Name, expires: s.machine.SinceBoot() + forecastLife, done: make(chan struct{})}
	s.forecast = f
	go func() {
		defer close(f.done)
		f.err = checkBackend(s.life, backends[0], limit, machine.Order{})
	}()
}

func (f *forecast) pending() bool {
	if f == nil {
		return false
	}
	select {
	case <-f.done:
		return false
	default:
		return true
	}
}

// withForecast returns the run's back ends, the first of which may have passed its
// check already. A forecast serves once, and only a yes is believed.
func (r *run) withForecast() []machine.Backend {
	r.state.Lock()
	f := r.forecast
	r.forecast = nil
	r.state.Unlock()
	if f == nil || r.order().Reboot || len(r.backends) == 0 || r.backends[0].Name != f.backend || r.machine.SinceBoot() > f.expires {
		return r.backends
	}
	backends := slices.Clone(r.backends)
	backends[0].Check = func(ctx context.Context, o machine.Order) error {
		select {
		case <-f.done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if f.err == nil {
			return nil
		}
		return r.backends[0].Check(ctx, o)
	}
	return backends
}
