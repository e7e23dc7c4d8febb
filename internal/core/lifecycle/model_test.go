package lifecycle

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// world is a sequencer that never powers off, and whose goroutines run in any order.
type world struct {
	Machine
	random *rand.Rand

	running    string   // the request whose call does the work
	begun      bool     // it is past its checks
	calls      []string // that have not reached the sequencer
	returns    []string // inputs that are on their way to the loop
	unanswered map[string]bool
	history    []string
}

func (w *world) tell(input string) {
	w.history = append(w.history, input)
	tell(&w.Machine, input)
	for _, effect := range w.Effects() {
		switch e := effect.(type) {
		case Start:
			w.calls = append(w.calls, e.Origin.Command)
		case AnswerRefused:
			delete(w.unanswered, e.Request.Origin.Command)
		case AnswerAll:
			clear(w.unanswered)
		}
	}
}

func (w *world) takeAny(from *[]string) string {
	i := w.random.IntN(len(*from))
	taken := (*from)[i]
	*from = slices.Delete(*from, i, i+1)
	return taken
}

// step lets one goroutine get on, if the one that it picks has something to do.
func (w *world) step() {
	switch pick, verdict := w.random.IntN(3), w.random.IntN(4); {
	case pick == 0 && len(w.returns) > 0:
		w.tell(w.takeAny(&w.returns))
	case pick == 1 && len(w.calls) > 0 && w.running == "":
		w.running = w.takeAny(&w.calls)
	case pick == 1 && len(w.calls) > 0:
		w.returns = append(w.returns, "returned "+w.takeAny(&w.calls))
	case pick != 2 || w.running == "":
	case w.begun:
		w.returns = append(w.returns, "failed "+w.running+" broken")
		w.running, w.begun = "", false
	case verdict == 0:
		w.begun = true
		w.tell("begun " + w.running)
	case verdict == 1:
		w.tell("preparing " + w.running)
	default:
		w.returns = append(w.returns, "refused "+w.running+" busy")
		w.running = ""
	}
}

func TestEveryRequestIsAnsweredAndTheKeysComeBack(t *testing.T) {
	names := slices.Sorted(maps.Keys(cast))
	for seed := range uint64(3000) {
		w := &world{random: rand.New(rand.NewPCG(seed, 0)), unanswered: map[string]bool{}}
		for range 8 {
			name := names[w.random.IntN(len(names))]
			w.unanswered[name] = true
			w.tell("ask " + name)
			for range w.random.IntN(8) {
				w.step()
				if w.begun && !w.Status().KeysOff {
					t.Fatalf("seed %d: the keys are on during a shutdown, after %q", seed, w.history)
				}
			}
		}
		for steps := 0; w.running != "" || len(w.calls)+len(w.returns) > 0; steps++ {
			if steps > 10000 {
				t.Fatalf("seed %d: no end after %q", seed, w.history[:40])
			}
			w.step()
		}
		if w.Status() != (Status{}) || len(w.unanswered) > 0 {
			t.Fatalf("seed %d: %+v with %v unanswered, after %q", seed, w.Status(), w.unanswered, w.history)
		}
	}
}
