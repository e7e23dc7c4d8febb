package logind

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"

	"powerkeyd/internal/linux/sdnotify"
	"powerkeyd/internal/store"
	"powerkeyd/internal/timelimit"
)

const (
	// settleTime bounds the wait for a bus that accepts and does not answer.
	settleTime = 3 * time.Second
	// suspendTime bounds a request to suspend.
	suspendTime = 10 * time.Second
	// rejoinTime leaves a bus alone that has ended in a shutdown: connecting would
	// ask the init to start it again.
	rejoinTime = 2 * time.Second

	busService = "org.freedesktop.DBus"
)

// NoticeKind says what a [Notice] is about.
type NoticeKind int

// The kinds of notice.
const (
	Locked   NoticeKind = iota // logind leaves the power key to us
	Unlocked                   // the lock was lost or refused; Text says why
	Sleeping
	Woke
	ShuttingDown // logind has accepted a shutdown, ours or someone else's
	ShutdownCancelled
	SessionLocked
	SessionUnlocked
	Warning // Text says what may go wrong, and the cure
)

// Notice is news from logind.
type Notice struct {
	Kind NoticeKind
	Text string
}

// Monitor holds the daemon's locks on logind.
type Monitor struct {
	ctx     context.Context
	address string
	notify  func(Notice)
	dryRun  bool
	settled chan struct{}
	settle  func()
	retake  chan struct{}
	lidWish chan struct{}

	// These belong to the goroutine that follows the bus.
	owner                                  string // logind's unique name
	key, lid                               buttonLock
	keyLocked, sessionLocked, shuttingDown bool

	mu            sync.Mutex
	delayLock     *os.File
	wantDelay     bool
	wantLid       bool
	releaseMounts func() // set while someone else's shutdown waits for us
}

// Watch holds logind's handle-power-key lock and, unless dryRun, a delay lock on
// shutdowns, until the context ends. It takes them whenever logind appears, and
// says nothing on a board that has none. Notify may be called from any goroutine.
func Watch(ctx context.Context, notify func(Notice), dryRun bool) *Monitor {
	m := &Monitor{
		ctx: ctx, address: busAddress(), notify: notify, dryRun: dryRun, wantDelay: !dryRun,
		settled: make(chan struct{}), retake: make(chan struct{}, 1), lidWish: make(chan struct{}, 1),
		key: buttonLock{what: "handle-power-key", why: "Handles the power key", stored: "key-lock", setting: "HandlePowerKey"},
		lid: buttonLock{what: "handle-lid-switch", why: "Handles the lid", stored: "lid-lock", setting: "HandleLidSwitch"},
	}
	// Systemd keeps its own copies of what it passes to a restarted daemon.
	_, _ = sdnotify.Take(m.key.stored).Close(), sdnotify.Take(m.lid.stored).Close()
	m.settle = sync.OnceFunc(func() { close(m.settled) })
	if underSystemd() && !store.Exists("/run/systemd/inhibit") {
		m.settle() // logind has never run, and at boot it waits for us
	}
	impatience := time.AfterFunc(settleTime, m.settle)
	go func() {
		defer m.ReleaseDelay()
		defer replace(&m.key.file, nil)
		defer replace(&m.lid.file, nil)
		for range busAttempts(ctx, m.address) {
			m.follow()
			impatience.Stop()
			m.settle()
			if m.shuttingDown {
				timelimit.Sleep(ctx, rejoinTime)
			}
		}
	}()
	return m
}

// Settled is closed when the first attempt to take the locks is over.
func (m *Monitor) Settled() <-chan struct{} { return m.settled }

// ReleaseDelay lets a shutdown go ahead without waiting for us.
func (m *Monitor) ReleaseDelay() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.wantDelay = false
	replace(&m.delayLock, nil)
	if m.releaseMounts != nil {
		m.releaseMounts()
		m.releaseMounts = nil
	}
}

// RetakeDelay undoes ReleaseDelay, after a shutdown that did not come about.
func (m *Monitor) RetakeDelay() {
	m.mu.Lock()
	m.wantDelay = !m.dryRun
	m.mu.Unlock()
	wake(m.retake)
}

// SetLidLock says whether to hold logind's handle-lid-switch lock too. Until the
// first call, the lock of an earlier daemon stays with systemd.
func (m *Monitor) SetLidLock(want bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.wantLid = want
	wake(m.lidWish)
}

func wake(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Suspend asks logind to suspend the board. Without logind it is not handled.
func (m *Monitor) Suspend(force bool) (handled bool, err error) { return m.sleep(suspend, force) }

// Hibernate is as Suspend.
func (m *Monitor) Hibernate(force bool) (handled bool, err error) { return m.sleep(hibernate, force) }

func (m *Monitor) sleep(verb Verb, force bool) (handled bool, err error) {
	ctx, cancel := context.WithTimeout(m.ctx, suspendTime)
	defer cancel()
	var blockers []Inhibitor
	c, err := dial(ctx, m.address)
	if err == nil {
		defer c.Close()
		blockers, err = c.Blockers(ctx, "sleep")
	}
	switch {
	case errors.Is(err, ErrAbsent):
		return false, nil
	case err != nil, m.dryRun:
		return true, err
	case len(blockers) > 0 && !force:
		return true, fmt.Errorf("sleep is inhibited by %s; wait for it, or set force = true", blockers[0])
	case force:
		return true, c.force(ctx, verb, func(string) {})
	}
	return true, explain("have logind "+strings.ToLower(string(verb)), c.call(ctx, string(verb), false).Err)
}

// follow serves one connection to the bus, for as long as that lasts.
func (m *Monitor) follow() {
	c, err := dial(m.ctx, m.address)
	if err != nil {
		return
	}
	defer c.Close()
	defer context.AfterFunc(m.ctx, c.Close)()
	signals := make(chan *dbus.Signal, 1)
	c.conn.Signal(signals)
	for _, rule := range []string{
		"sender='" + busService + "',member='NameOwnerChanged',arg0='" + service + "'",
		"sender='" + service + "',member='PrepareForShutdown'",
		"sender='" + service + "',member='PrepareForSleep'",
		"sender='" + service + "',member='PropertiesChanged',arg0='" + service + ".Session'",
		"sender='" + service + "',member='PropertiesChanged',arg0='" + service + ".Seat'",
	} {
		if c.conn.BusObject().Call(busService+".AddMatch", 0, "type='signal',"+rule).Err != nil {
			return
		}
	}
	var owner string
	_ = c.conn.BusObject().Call(busService+".GetNameOwner", 0, service).Store(&owner) // fails while there is none
	m.ownerChanged(c, owner)
	m.settle()
	for {
		select {
		case <-m.retake:
			m.shuttingDown = m.shuttingDown && c.ShuttingDown(m.ctx)
			m.takeDelay(c)
		case <-m.lidWish:
			if !m.lidWanted() {
				m.lid.drop()
			} else if m.lid.file == nil {
				m.takeLid(c)
			}
		case s, ok := <-signals:
			if !ok {
				m.lost("the system bus went away")
				return
			}
			m.handle(c, s)
		}
	}
}

func (m *Monitor) handle(c *Client, s *dbus.Signal) {
	var (
		name, before, owner string
		starting            bool
	)
	switch {
	case s.Sender == busService && s.Name == busService+".NameOwnerChanged":
		if dbus.Store(s.Body, &name, &before, &owner) == nil && name == service {
			m.ownerChanged(c, owner)
		}
	case s.Sender != m.owner:
		// Anyone may send us a signal directly, past the match rules.
	case s.Name == properties+".PropertiesChanged":
		m.toggle(&m.sessionLocked, c.sessionLocked(m.ctx), SessionLocked, SessionUnlocked)
	case dbus.Store(s.Body, &starting) != nil:
	case s.Name == manager+".PrepareForShutdown" && starting:
		// It is news each time, as elogind never says that the last one has failed.
		m.shuttingDown = true
		m.holdMounts(c)
		m.notify(Notice{Kind: ShuttingDown})
	case s.Name == manager+".PrepareForShutdown":
		m.RetakeDelay()
		m.toggle(&m.shuttingDown, false, ShuttingDown, ShutdownCancelled)
	case s.Name == manager+".PrepareForSleep" && starting:
		m.notify(Notice{Kind: Sleeping})
	case s.Name == manager+".PrepareForSleep":
		m.notify(Notice{Kind: Woke})
	}
}

func (m *Monitor) ownerChanged(c *Client, owner string) {
	if owner == m.owner {
		return
	}
	m.lost("logind went away")
	m.owner = owner
	if owner == "" {
		return
	}
	if underElogind() && !m.dryRun && c.inSeatedSession(m.ctx, os.Getpid()) {
		leaveSession()
	}
	// A restarted logind reads the old locks back, so they stay open until the
	// new ones are in hand. The calls have no time limit because a late reply
	// would carry a lock that nobody could close.
	err := m.key.take(m.ctx, c, m.dryRun)
	m.takeDelay(c)
	if m.lidWanted() {
		m.takeLid(c)
	}
	if err == nil {
		m.keyLocked = true
		m.notify(Notice{Kind: Locked})
		m.warnOfGap(c, &m.key)
	} else if !errors.Is(err, ErrAbsent) {
		m.notify(Notice{Unlocked, err.Error() + "; run as root, or set HandlePowerKey=ignore in logind.conf"})
	}
	m.toggle(&m.sessionLocked, c.sessionLocked(m.ctx), SessionLocked, SessionUnlocked)
	m.toggle(&m.shuttingDown, c.ShuttingDown(m.ctx), ShuttingDown, ShutdownCancelled)
	if m.shuttingDown {
		m.holdMounts(c)
	}
}

func (m *Monitor) lidWanted() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.wantLid
}

func (m *Monitor) takeLid(c *Client) {
	if err := m.lid.take(m.ctx, c, m.dryRun); err == nil {
		m.warnOfGap(c, &m.lid)
	} else if !errors.Is(err, ErrAbsent) {
		m.notify(Notice{Warning, err.Error() + "; run as root, or set HandleLidSwitch=ignore in logind.conf"})
	}
}

func (m *Monitor) warnOfGap(c *Client, l *buttonLock) {
	if gap := l.gap(m.ctx, c, m.dryRun); gap != "" {
		m.notify(Notice{Warning, gap})
	}
}

// holdMounts lasts until ReleaseDelay, which in our own shutdowns has already come.
func (m *Monitor) holdMounts(c *Client) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.wantDelay || m.releaseMounts != nil || !underSystemd() {
		return
	}
	ctx, cancel := context.WithCancel(m.ctx)
	m.releaseMounts = cancel
	go func() {
		if err := c.holdMounts(ctx); err != nil {
			m.notify(Notice{Warning, err.Error()})
		}
	}()
}

func (m *Monitor) lost(why string) {
	if m.keyLocked && !m.shuttingDown && m.ctx.Err() == nil {
		m.notify(Notice{Unlocked, why})
	}
	m.owner, m.keyLocked = "", false
}

func (m *Monitor) takeDelay(c *Client) {
	if m.dryRun {
		return
	}
	lock, err := c.Inhibit(m.ctx, "shutdown", "Runs the shutdown hooks", "delay")
	if err != nil {
		return // a shutdown is under way, or the key lock has failed for the same reason
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	replace(&m.delayLock, lock)
	if !m.wantDelay {
		replace(&m.delayLock, nil)
	}
}

func (m *Monitor) toggle(state *bool, now bool, on, off NoticeKind) {
	if *state == now {
		return
	}
	*state = now
	if now {
		m.notify(Notice{Kind: on})
	} else {
		m.notify(Notice{Kind: off})
	}
}

func replace(lock **os.File, with *os.File) {
	if *lock != nil {
		_ = (*lock).Close()
	}
	*lock = with
}
