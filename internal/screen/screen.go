// Package screen is the built-in front end. It follows the daemon's events and
// shows the menu, the confirmation and a shutdown's progress on a framebuffer.
//
// The packages below it each do one job: view lays out, paint draws, fb has the
// pixels, console borrows the screen, and touch reads fingers and mice.
package screen

import (
	"bytes"
	"context"
	"errors"
	"image"
	"os"
	"os/signal"
	"time"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/input"
	"powerkeyd/internal/screen/console"
	"powerkeyd/internal/screen/fb"
	"powerkeyd/internal/screen/language"
	"powerkeyd/internal/screen/paint"
	"powerkeyd/internal/screen/touch"
	"powerkeyd/internal/screen/view"
)

var errOverdrawn = errors.New("another program draws over the dialog; let that program be the front end, or set screen.enabled = false")

// Options are the command line's settings.
type Options struct {
	Socket  string
	Device  string
	Rotate  int
	Record  string        // the file that says how to put the screen back
	Timeout time.Duration // of a dialog
	// Language is a code or a locale; empty for the system's.
	Language string
}

type session struct {
	model
	opts   Options
	daemon *control.Client
	shared []string // the input devices that the daemon reads
	device *fb.Device
	fonts  *paint.Fonts
	words  language.Language
	view   *view.View

	loan    *console.Loan // nil until there is something to show
	picture paint.Picture // on the screen; nil if someone else has drawn since
	sample  []byte        // of it, to notice a program that does not stand aside

	touches   chan touch.Report
	stopTouch context.CancelFunc // nil while nothing is read
}

// Run shows what the daemon asks for, until ctx ends or the daemon hangs up. It
// leaves the screen alone until there is something to show.
func Run(ctx context.Context, opts Options) (err error) {
	s := &session{model: model{timeout: opts.Timeout}, opts: opts, touches: make(chan touch.Report, 64)}
	if s.device, err = fb.Open(opts.Device, opts.Rotate); err != nil {
		return err
	}
	defer s.device.Close()
	if err := s.device.CheckMonitor(); err != nil {
		return err
	}
	if s.daemon, err = control.Dial(opts.Socket); err != nil {
		return err
	}
	defer s.daemon.Close()
	if err := s.register(); err != nil {
		return err
	}

	ctx, hungUp := context.WithCancel(ctx)
	defer hungUp()
	events := make(chan event.Event, 256)
	go func() {
		defer hungUp()
		for e, err := s.daemon.Next(); err == nil; e, err = s.daemon.Next() {
			events <- e
		}
	}()

	s.fonts, s.words = paint.NewFonts(paint.SystemDirs()...), language.Load("/", opts.Language)
	s.layOut()
	err = s.loop(ctx, events)
	if s.loan != nil && !s.dark && !s.ending {
		if returned := s.loan.Return(); err == nil {
			err = returned
		}
	}
	return err
}

// layOut makes the view for the screen's present size.
func (s *session) layOut() {
	s.view = view.New(s.device.Size(), s.fonts)
	s.view.Speak(s.words)
}

func (s *session) register() error {
	s.send(&control.Request{Op: control.OpFrontend, BuiltIn: true})
	reply, err := s.daemon.Call(control.Request{Op: control.OpDevices})
	for _, d := range reply.Devices {
		if d.Used {
			s.shared = append(s.shared, d.Path)
		}
	}
	return err
}

func (s *session) loop(ctx context.Context, events <-chan event.Event) error {
	switches := make(chan os.Signal, 4)
	signal.Notify(switches, console.Leaving, console.Returning)
	var tick <-chan time.Time
	for {
		select {
		case <-ctx.Done():
		case <-tick:
		case e := <-events:
			s.apply(e, input.Now())
		case r := <-s.touches:
			s.send(s.touched(r, s.view, s.device.Layout))
		case sig := <-switches:
			s.switched(sig)
		}
		// Drawing is the slow part, so it waits for all that has come.
		for len(events) > 0 {
			s.apply(<-events, input.Now())
		}
		for len(s.touches) > 0 {
			s.send(s.touched(<-s.touches, s.view, s.device.Layout))
		}
		select {
		case <-ctx.Done():
			return nil
		default:
		}
		if err := s.show(ctx); err != nil {
			return err
		}
		tick = nil
		if wait, ok := s.nextTick(input.Now()); ok {
			tick = time.After(wait)
		}
	}
}

// send does not mind a failure: the reader finds that the daemon has gone.
func (s *session) send(req *control.Request) {
	if req != nil {
		_ = s.daemon.Send(*req)
	}
}

// switched lets the user go to another terminal, and come back.
func (s *session) switched(sig os.Signal) {
	if s.loan != nil && sig == console.Leaving {
		s.loan.Yield()
		s.picture = nil
	}
}

func (s *session) show(ctx context.Context) (err error) {
	if s.dark || s.shown.Event == "" || s.loan == nil && !s.urgent {
		return nil
	}
	if s.loan == nil {
		size := s.device.Size()
		if s.loan, err = console.Borrow(s.device, s.opts.Device, s.opts.Record); err != nil {
			return err
		}
		if s.device.Size() != size {
			s.layOut()
		}
	}
	if !s.loan.InFront() {
		s.standAside()
		return nil
	}
	if err := s.draw(); err != nil || !s.isDialog() {
		s.releaseTouch()
		return err
	}
	if !s.answered {
		s.send(&control.Request{Op: control.OpVisible, Dialog: s.shown.ID})
		s.seen(input.Now())
	}
	if s.stopTouch == nil {
		ctx, s.stopTouch = context.WithCancel(ctx)
		go touch.Watch(ctx, "/dev/input", image.Pt(s.device.Width, s.device.Height), s.shared, s.touches)
	}
	return nil
}

func (s *session) releaseTouch() {
	if s.stopTouch != nil {
		s.stopTouch()
		s.stopTouch = nil
	}
}

// standAside closes a dialog that the user has left, as nobody can see it.
func (s *session) standAside() {
	s.releaseTouch()
	if s.isDialog() {
		s.send(s.steer(control.Escape))
	}
}

func (s *session) draw() error {
	sample := func() []byte { return s.device.Sample(s.device.Size().Div(2), s.view.Panel()) }
	if s.picture != nil && !bytes.Equal(s.sample, sample()) {
		if s.isDialog() {
			return errOverdrawn
		}
		s.picture = nil
	}
	picture := s.view.Draw(s.state(input.Now()))
	changes := []image.Rectangle{{Max: s.device.Size()}}
	if s.picture != nil {
		changes = paint.Changes(s.picture, picture)
	}
	err := s.device.Show(picture, changes...)
	s.picture, s.sample = picture, sample()
	return err
}
