package supply

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"powerkeyd/internal/core/condition"
)

const (
	// Recheck is how soon to read again after a Verdict that is Pending.
	Recheck = 2 * time.Second
	// confirmTime lies between the first reading that is low or hot and the one that counts.
	confirmTime = time.Second
	// trendTime is the same where the trend has to have its chance.
	trendTime = 11 * time.Second
	// plungeTime is how long a sudden drop must last.
	plungeTime = 15 * time.Second
	// steadyTime is how long a status must have lasted for a change to wipe the trend.
	steadyTime = time.Minute
	// memoryTime is how long a source that fails is still expected to answer.
	memoryTime = time.Minute
)

// How far a level must recover before it has ended, unless power is back.
const (
	percentMargin = 5
	voltsMargin   = 0.05 // of the limit
	celsiusMargin = 3
)

// Judge turns readings into the levels of rules' terms. The zero value is ready.
type Judge struct {
	sources map[string]*source
	terms   map[condition.Term]*term
}

type source struct {
	battery
	celsius   float64
	goodAt    time.Duration
	wasGood   bool
	failures  int // in a row
	wasOnline bool
}

type term struct {
	heard     bool // in an earlier reading
	holds     bool
	suspected bool // it has been seen to hold, but not for long enough
	since     time.Duration
}

// Verdict is what a Judge makes of one reading of all sources.
type Verdict struct {
	condition.Reading
	Pending   bool                        // another reading after Recheck may settle something
	Supplies  []Status                    // all but the zones
	Skipped   []Status                    // batteries that do not count beside another; Problem says why
	Batteries map[condition.Term][]Status // those that count for each term
	Celsius   *float64                    // of the hottest zone
}

// A witness is a source in one reading.
type witness struct {
	Report
	*source
}

// Read takes what the sources have said from now on.
func (j *Judge) Read(now time.Duration, rules []condition.Rule, reports []Report) Verdict {
	v := Verdict{Reading: condition.Reading{At: now, Levels: map[condition.Term]condition.Level{}, Remarks: map[condition.Term]condition.Remark{}}}
	v.Batteries = map[condition.Term][]Status{}
	all := j.learn(now, reports, &v)
	terms := map[condition.Term]*term{}
	for _, rule := range rules {
		for _, t := range rule.Terms {
			if terms[t] != nil {
				continue
			}
			h := hearing{Verdict: &v, Term: t, term: cmp.Or(j.terms[t], new(term))}
			named := only(all, func(w witness) bool { return w.Named(t) })
			switch t.Source {
			case condition.Mains:
				v.Levels[t] = h.mains(named)
			case condition.Battery, condition.Voltage:
				v.Levels[t] = h.battery(only(named, func(w witness) bool { return w.Battery }))
			case condition.Heat:
				shutsDown := slices.ContainsFunc(rules, func(r condition.Rule) bool { return r.Action.Name.ShutsDown() && slices.Contains(r.Terms, t) })
				v.Levels[t] = h.heat(only(named, func(w witness) bool { return w.Zone }), shutsDown)
			}
			h.heard, terms[t] = true, h.term
		}
	}
	j.terms = terms
	return v
}

func only(all []witness, keep func(witness) bool) []witness {
	return slices.DeleteFunc(slices.Clone(all), func(w witness) bool { return !keep(w) })
}

// learn adds the reports to what is known of their sources.
func (j *Judge) learn(now time.Duration, reports []Report, v *Verdict) (all []witness) {
	if j.sources == nil {
		j.sources = map[string]*source{}
	}
	maps.DeleteFunc(j.sources, func(_ string, s *source) bool { return s.wasGood && now-s.goodAt > memoryTime })
	for _, r := range reports {
		j.sources[r.ID] = cmp.Or(j.sources[r.ID], new(source))
		all = append(all, witness{r, j.sources[r.ID]})
	}
	anyMains := online(all)
	for _, w := range all {
		if w.Err != nil {
			w.failures++
		} else {
			w.failures, w.wasGood, w.goodAt, w.celsius = 0, true, now, w.Celsius
		}
		w.wasOnline = w.wasOnline || w.Mains == condition.On
		if w.Battery && w.Err == nil {
			w.add(now, w.Sample, cmp.Or(w.Mains, anyMains))
		}
		v.Pending = v.Pending || w.failures == 1 || w.percent.plunged && w.Percent != nil || w.volts.plunged && w.Volts > 0
		switch {
		case !w.Zone && (w.Battery || w.Mains != condition.Absent || w.Err != nil):
			v.Supplies = append(v.Supplies, w.status())
		case w.Zone && w.Err == nil && (v.Celsius == nil || w.Celsius > *v.Celsius):
			v.Celsius = &w.Celsius
		}
	}
	return all
}

func (w witness) status() Status {
	s := Status{Name: w.Names[0], Volts: math.Round(w.Volts*1000) / 1000, Problem: contradiction(w.Sample)}
	if w.Percent != nil {
		s.Percent = new(min(math.Floor(*w.Percent), 100))
	}
	if w.Mains >= condition.Off {
		s.Mains = new(w.Mains == condition.On)
	}
	switch {
	case w.Err != nil:
		s.Problem = w.Err.Error()
	case w.Battery:
		s.Direction, _ = w.direction()
	}
	return s
}

// online is what the sources themselves say of the mains.
func online(all []witness) condition.Level {
	for _, level := range []condition.Level{condition.On, condition.Unreadable, condition.Off} {
		if slices.ContainsFunc(all, func(w witness) bool { return w.Mains == level }) {
			return level
		}
	}
	return condition.Absent
}

// A hearing is about one term in one reading.
type hearing struct {
	*Verdict
	condition.Term
	*term
}

func (h hearing) unreadable(w witness, why string) condition.Level {
	if !w.wasGood { // what was seen before so long a gap is no first reading
		*h.term = term{}
	}
	h.Remarks[h.Term] = condition.Remark{Why: w.Names[0] + ": " + why}
	return condition.Unreadable
}

// confirm is On once the term has been seen to hold for that long.
func (h hearing) confirm(seen bool, wait time.Duration) condition.Level {
	if seen && !h.suspected {
		h.since = h.At
	}
	h.suspected = seen
	h.holds = seen && (h.holds || h.At-h.since >= wait)
	if h.holds {
		return condition.On
	}
	if seen {
		h.Pending, h.Remarks[h.Term] = true, condition.Remark{OnBattery: true, Unconfirmed: true}
	}
	return condition.Off
}

func (h hearing) mains(supplies []witness) condition.Level {
	level := online(supplies)
	everOnline := slices.ContainsFunc(supplies, func(w witness) bool { return w.wasOnline })
	for _, w := range supplies {
		flow, _ := w.direction()
		fed := flow != Discharging && (w.claim.status == Charging || w.claim.status == Idle && !everOnline)
		switch {
		case level == condition.Unreadable && w.Mains == level && w.Err != nil:
			return h.unreadable(w, w.Err.Error())
		case level == condition.Off && h.Names == "" && w.Battery && w.Mains == condition.Absent && fed:
			// It has an input that the kernel does not list. One reading cannot tell that
			// from a status that lies, and a shutdown's last look has no more.
			h.Remarks[h.Term] = condition.Remark{OnBattery: !h.heard}
			return condition.On
		}
	}
	return level
}

// measure returns the gauge that the term goes by, or why this reading has none.
func (h hearing) measure(w witness) (g gauge, missing string) {
	g, given, missing := w.percent, w.Percent != nil, "it gives no percentage"
	if h.Source == condition.Voltage {
		g, given, missing = w.volts, w.Volts > 0, "it gives no voltage"
	}
	if w.Err != nil {
		return g, w.Err.Error()
	} else if !given {
		return g, missing
	}
	return g, ""
}

// battery is On only if every battery that counts is low, and one discharges.
func (h hearing) battery(batteries []witness) condition.Level {
	if len(batteries) == 0 {
		return condition.Absent
	}
	// One that has given no level for a while does not count beside one that has.
	counts := func(w witness) bool {
		g, missing := h.measure(w)
		return missing == "" || g.known && h.At-g.readAt <= memoryTime
	}
	if counting := only(batteries, counts); len(counting) > 0 {
		for _, w := range only(batteries, func(w witness) bool { return !counts(w) }) {
			_, missing := h.measure(w)
			h.Skipped = append(h.Skipped, Status{Name: w.Names[0], Problem: missing})
		}
		batteries = counting
	}

	var doubted witness
	var doubt string
	allLow, discharging, wait := true, false, trendTime
	var powerIsBack, draining, plunged bool
	for _, w := range batteries {
		h.Batteries[h.Term] = append(h.Batteries[h.Term], w.status())
		g, why := h.measure(w)
		if why == "" && h.Source == condition.Battery {
			why = contradiction(w.Sample)
		}
		powerIsBack = powerIsBack || w.Err == nil && w.powerIsBack()
		if why != "" {
			doubted, doubt = w, why
			continue
		}
		flow, sure := w.direction()
		if h.holds && flow == Charging && !w.claim.powered() && w.claim.onBattery() && g.value >= h.limit(false) {
			flow = Discharging // it has only recovered as the load dropped
		}
		allLow = allLow && g.known && g.value < h.limit(h.holds) && flow != Charging
		plunged = plunged || g.plunged
		discharging = discharging || flow == Discharging
		draining = draining || flow == Discharging && w.claim.powered() && w.claim.status != Discharging
		if flow == Discharging && sure {
			wait = confirmTime
		}
	}
	if allLow && doubt != "" {
		return h.unreadable(doubted, doubt)
	}
	h.Remarks[h.Term] = condition.Remark{OnBattery: !powerIsBack, Draining: draining, Unconfirmed: plunged}
	return h.confirm(allLow && discharging, wait)
}

// limit is the term's in percent or volts, with or without its margin.
func (h hearing) limit(margin bool) float64 {
	limit, more := float64(h.Limit), float64(percentMargin)
	if h.Source == condition.Voltage {
		limit /= 1000
		more = limit * voltsMargin
	}
	if margin {
		return limit + more
	}
	return limit
}

// heat passes over a zone that cannot be read, as a radio's that is off, if another
// can. A count towards a shutdown ends as soon as the heat does.
func (h hearing) heat(zones []witness, shutsDown bool) condition.Level {
	limit := float64(h.Limit)
	if h.holds && !shutsDown {
		limit -= celsiusMargin
	}
	hot := only(zones, func(w witness) bool { return w.wasGood && w.celsius > limit })
	answers := func(w witness) bool { return w.Err == nil }
	switch {
	case len(zones) == 0:
		return condition.Absent
	case len(hot) > 0 && !slices.ContainsFunc(hot, answers):
		return h.unreadable(hot[0], hot[0].Err.Error())
	case !slices.ContainsFunc(zones, answers):
		return h.unreadable(zones[0], zones[0].Err.Error())
	}
	return h.confirm(len(hot) > 0, confirmTime)
}
