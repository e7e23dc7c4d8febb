package main

import "testing"

func TestProbe(*testing.T) { main() }

func Example() {
	main()
	// Output: in a test: true
}

func FuzzProbe(f *testing.F) {
	f.Fuzz(func(t *testing.T, _ byte) {
		if !atInit {
			t.Fatal("a fuzz worker passes for a program")
		}
	})
}
