package daemon

import (
	"io"
	"math"
	"strings"
	"testing"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
	"powerkeyd/shutdown"
)

func TestADeadlineOnTheSocket(t *testing.T) {
	d := start(t, "", io.Discard)
	watcher, asker := d.dial(control.OpWatch), d.dial()
	within := func(ms int64) control.Request {
		return control.Request{Op: control.OpShutdown, Kind: shutdown.PowerOff, DeadlineMS: &ms, Wait: true}
	}
	asking := within(8000)
	asking.Confirm = true
	const wrapsToSeconds = math.MaxUint64/1_000_000 + 8000
	for _, bad := range []control.Request{within(0), within(999), within(-8000), within(wrapsToSeconds), within(math.MinInt64), asking} {
		if reply, _ := asker.Call(bad); reply.Code != control.BadRequest || !strings.Contains(reply.Error, "deadline") {
			t.Errorf("%d ms: %+v", *bad.DeadlineMS, reply)
		}
	}
	asker.must(within(8000))
	if e := watcher.await(event.Shutdown); e.DeadlineMS != 8000 || !strings.Contains(e.String(), "within 8s") {
		t.Errorf("the event: %+v, or %q", e, e.String())
	}
}
