package logind

import (
	"context"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"
)

const keyLock, delayLock = "inhibit handle-power-key block", "inhibit shutdown delay"

func watch(ctx context.Context, t *testing.T, dryRun bool) (m *Monitor, expect func(...NoticeKind)) {
	t.Helper()
	notices := make(chan Notice, 100)
	m = Watch(ctx, func(n Notice) { notices <- n }, dryRun)
	next(t, m.Settled())
	return m, func(kinds ...NoticeKind) {
		t.Helper()
		for _, want := range kinds {
			if got := next(t, notices); got.Kind != want {
				t.Fatalf("got %+v, want kind %d", got, want)
			}
		}
	}
}

func TestLocksAreTakenWheneverLogindAppears(t *testing.T) {
	start := privateBus(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, expect := watch(ctx, t, false)

	stop := start()
	f := startFake(t, behavior{})
	expect(Locked)
	f.called(keyLock, delayLock)

	f.conn.Close()
	expect(Unlocked)
	restarted := startFake(t, behavior{})
	expect(Locked)
	f.awaitRelease("handle-power-key")
	restarted.called(keyLock, delayLock)

	stop() // leaves its socket behind
	expect(Unlocked)
	start()
	f = startFake(t, behavior{})
	expect(Locked)

	cancel()
	f.awaitRelease("handle-power-key")
	f.awaitRelease("shutdown")
}

func TestNews(t *testing.T) {
	privateBus(t)()
	f := startFake(t, behavior{})
	m, expect := watch(t.Context(), t, false)
	expect(Locked)
	f.called(keyLock, delayLock)

	f.emit("PrepareForSleep", true)
	f.emit("PrepareForSleep", false)
	expect(Sleeping, Woke)

	for _, kind := range []NoticeKind{SessionLocked, SessionUnlocked} {
		f.mu.Lock()
		f.locked = kind == SessionLocked
		f.mu.Unlock()
		must(t, f.conn.Emit(sessionPath, properties+".PropertiesChanged", service+".Session", map[string]dbus.Variant{}, []string{"LockedHint"}))
		expect(kind)
	}

	f.emit("PrepareForShutdown", true)
	expect(ShuttingDown)
	m.ReleaseDelay()
	f.awaitRelease("shutdown")
	f.emit("PrepareForShutdown", false)
	expect(ShutdownCancelled)
	f.called(delayLock)
}

func TestAShutdownAfterOneThatFailedUnannounced(t *testing.T) {
	privateBus(t)()
	f := startFake(t, behavior{})
	_, expect := watch(t.Context(), t, false)
	expect(Locked)
	f.emit("PrepareForShutdown", true)
	f.emit("PrepareForShutdown", true)
	expect(ShuttingDown, ShuttingDown)
}

func TestLidLockIsHeldOnlyWhileWanted(t *testing.T) {
	const lidLock = "inhibit handle-lid-switch block"
	start := privateBus(t)
	m, expect := watch(t.Context(), t, false)
	m.SetLidLock(true)
	start()
	f := startFake(t, behavior{})
	expect(Locked)
	f.called(keyLock, delayLock, lidLock)

	m.SetLidLock(true)
	m.SetLidLock(false)
	f.awaitRelease("handle-lid-switch")
	f.called()
	m.SetLidLock(true)
	f.called(lidLock)
}

func TestOnlyLogindIsBelieved(t *testing.T) {
	m := &Monitor{owner: ":1.1", notify: func(n Notice) { t.Errorf("believed: %+v", n) }}
	m.handle(nil, &dbus.Signal{Sender: ":1.9", Name: manager + ".PrepareForShutdown", Body: []any{true}})
	m.handle(nil, &dbus.Signal{Sender: ":1.1", Name: manager + ".PrepareForShutdown"})
}

func TestDryRunHoldsOnlyTheKey(t *testing.T) {
	privateBus(t)()
	f := startFake(t, behavior{})
	m, expect := watch(t.Context(), t, true)
	expect(Locked)
	if handled, err := m.Suspend(true); !handled || err != nil {
		t.Errorf("Suspend = %v, %v", handled, err)
	}
	f.called(keyLock)
}

func TestSuspend(t *testing.T) {
	privateBus(t)()
	m, expect := watch(t.Context(), t, false)
	if handled, err := m.Suspend(false); handled || err != nil {
		t.Errorf("without logind: %v, %v", handled, err)
	}
	f := startFake(t, behavior{
		inhibitors: []Inhibitor{{What: "sleep", Who: "player", Mode: "block"}},
		refusal:    "org.freedesktop.login1.BlockedByInhibitorLock",
	})
	expect(Locked)
	if handled, err := m.Suspend(false); !handled || err == nil || !strings.Contains(err.Error(), "player") {
		t.Errorf("inhibited: %v, %v", handled, err)
	}
	_, err := m.Suspend(true)
	must(t, err)
	f.called(keyLock, delayLock, "Suspend", "suspend.target replace-irreversibly")
}
