package daemon

import (
	"io"
	"strings"
	"testing"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
)

func TestRehearsalEndsWithItsConnection(t *testing.T) {
	d := start(t, "", io.Discard)
	rehearse := control.Request{Op: control.OpRehearse}
	first, second := d.dial(control.OpRehearse), d.dial(control.OpWatch)
	if reply, _ := second.Call(rehearse); reply.Code != control.Conflict {
		t.Errorf("a second rehearsal: %+v", reply)
	}
	first.Close()
	for notice := ""; !strings.Contains(notice, "rehearsal is over"); {
		notice = second.await(event.Notice).Detail
	}
	if reply := second.must(rehearse); reply.TimeoutMS != 30000 {
		t.Errorf("the next rehearsal: %+v", reply)
	}
}

func TestNoRehearsalDuringADialog(t *testing.T) {
	c := start(t, "", io.Discard).dial(control.OpMenu)
	if reply, _ := c.Call(control.Request{Op: control.OpRehearse}); reply.Code != control.Conflict {
		t.Errorf("reply: %+v", reply)
	}
}
