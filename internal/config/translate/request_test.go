package translate

import (
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"

	"powerkeyd/shutdown"
)

// A client's request goes through the core on its way to the sequencer, so a field
// that either direction leaves out would be dropped without a word.
func TestARequestLosesNothingInTheCore(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	for range 20 {
		value, ok := quick.Value(reflect.TypeFor[shutdown.Request](), random)
		if !ok {
			t.Fatal("cannot make up a request")
		}
		want := value.Interface().(shutdown.Request)
		for _, want.Kind = range []shutdown.Kind{shutdown.PowerOff, shutdown.Reboot} {
			if got := Request(CoreRequest(want)); !reflect.DeepEqual(got, want) {
				t.Fatalf("got  %#v\nwant %#v", got, want)
			}
		}
	}
}
