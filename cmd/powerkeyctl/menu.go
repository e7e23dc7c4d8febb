package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/text"
)

func (c *ctl) menu() *cobra.Command {
	return &cobra.Command{
		Use:   "menu",
		Short: "Open the power menu and steer it in this terminal",
		Long: `Menu shows the daemon's menu here, over SSH too. The arrow keys move, Enter
selects, and Esc or q cancels. The button steers it as well.`,
		Example: "  ssh -t pi powerkeyctl menu",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return c.runMenu() },
	}
}

// terminalMenu is a front end that draws below the prompt.
type terminalMenu struct {
	term   *terminal
	out    io.Writer
	client *control.Client
	shown  event.Event
	lines  int // drawn, to be erased before the next picture
}

func (c *ctl) runMenu() error {
	client, _, err := c.open(control.Request{Op: control.OpStatus})
	if err != nil {
		return err
	}
	defer client.Close()
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, syscall.SIGTERM, syscall.SIGHUP, os.Interrupt)
	defer signal.Stop(stop)
	term, err := openTerminal(c.in)
	if err != nil {
		return exitError{exitUsage, errors.New("the menu needs a terminal; over SSH use ssh -t, and in a script use poweroff or reboot")}
	}
	defer term.restore()
	for _, op := range []control.Op{control.OpFrontend, control.OpMenu} {
		if _, err := client.Call(control.Request{Op: op}); err != nil {
			return err
		}
	}

	m := &terminalMenu{term: term, out: c.out, client: client}
	defer m.erase()
	events, lost := make(chan event.Event), make(chan error, 1)
	go func() {
		for {
			e, err := client.Next()
			if err != nil {
				lost <- err
				return
			}
			events <- e
		}
	}()
	keys := term.keys()
	for {
		select {
		case e := <-events:
			if done, err := m.follow(e); done {
				return err
			}
		case in, ok := <-keys:
			if !ok {
				return exitError{exitDeclined, errors.New("the terminal closed")}
			}
			_ = client.Send(control.Request{Op: control.OpSteer, Dialog: m.shown.ID, Input: in})
		case err := <-lost:
			return err
		case <-stop:
			return exitError{exitDeclined, errors.New("cancelled")}
		}
	}
}

// follow takes an event, and reports whether the menu's business is over.
func (m *terminalMenu) follow(e event.Event) (done bool, err error) {
	switch {
	case e.Event == event.Refused:
		return true, exitError{exitRefused, errors.New(e.String())}
	case e.Event == event.Shutdown:
		fmt.Fprintln(m.out, e.String())
		return true, nil
	case e.Event != event.Dialog:
		return false, nil
	case e.Dialog != event.Closed:
		m.draw(e)
		return false, m.client.Send(control.Request{Op: control.OpVisible, Dialog: e.ID})
	case e.Selected == "":
		return true, exitError{exitDeclined, errors.New(e.Why)}
	}
	m.erase()
	if action.Name(e.Action).ShutsDown() { // a shutdown can still be refused
		return false, nil
	}
	fmt.Fprintln(m.out, "chosen:", text.Clean(e.Selected))
	return true, nil
}

func (m *terminalMenu) draw(e event.Event) {
	m.erase()
	m.shown = e
	width := m.term.width()
	var b strings.Builder
	line := func(style, s string) {
		// A line that wrapped would be miscounted when it is erased.
		fmt.Fprintf(&b, "\x1b[?7l\x1b[%sm%s\x1b[0m\x1b[?7h\n", style, clip(text.Clean(s), width-1))
		m.lines++
	}
	line("1", choose(e.Title != "", e.Title, "Power menu"))
	for i, item := range e.Items {
		label := item.Label
		if item.On != nil {
			label += choose(*item.On, " (on)", " (off)")
		}
		if e.Focus != nil && i == *e.Focus {
			line("7", " > "+label+" ")
		} else {
			line("0", "   "+label)
		}
	}
	line("2", "arrows: move, Enter: select, Esc: cancel")
	fmt.Fprint(m.out, b.String())
}

func (m *terminalMenu) erase() {
	if m.lines > 0 {
		fmt.Fprintf(m.out, "\r\x1b[%dA\x1b[J", m.lines)
		m.lines = 0
	}
}

func clip(s string, width int) string {
	if runes := []rune(s); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return s
}
