package sensor

import (
	"context"
	"errors"
	"time"

	"powerkeyd/internal/core/supply"
)

// A source is where samples come from: a folder of sysfs, or a chip on a bus.
type source interface {
	// describe returns the report of a read that has failed. It never reaches the
	// hardware, and so cannot hang.
	describe() supply.Report
	read() (supply.Sample, error)
}

var errHangs = errors.New("it does not answer in time")

// A flight is one read of a source. No second one begins while it is under way.
type flight struct {
	began  time.Duration
	done   chan struct{}
	sample supply.Sample
	err    error
}

// readAll reads the sources side by side, and gives each the limit.
func (m *Monitor) readAll(sources []source, limit time.Duration) []supply.Report {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	reports, flights := make([]supply.Report, len(sources)), make([]*flight, len(sources))
	for i, s := range sources {
		reports[i] = s.describe()
		reports[i].Err, flights[i] = errHangs, m.flightOf(reports[i].ID, s)
	}
	for i, f := range flights {
		if f == nil {
			continue
		}
		select {
		case <-f.done:
		case <-ctx.Done():
		}
		select {
		case <-f.done:
			reports[i].Err = f.err
			if f.err == nil {
				reports[i].Sample = f.sample
			}
		default:
		}
	}
	return reports
}

// flightOf joins the read that is under way, or begins one. It returns nil if that one hangs.
func (m *Monitor) flightOf(id string, s source) *flight {
	m.mu.Lock()
	defer m.mu.Unlock()
	if f := m.flights[id]; f != nil && m.host.Now()-f.began >= readLimit {
		return nil
	} else if f != nil {
		return f
	}
	f := &flight{began: m.host.Now(), done: make(chan struct{})}
	m.flights[id] = f
	go func() {
		defer close(f.done)
		f.sample, f.err = s.read()
		m.mu.Lock()
		defer m.mu.Unlock()
		delete(m.flights, id)
	}()
	return f
}
