package config

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"powerkeyd/internal/text"
)

func seeds(t testing.TB) []string {
	sources, _ := releasedCases(t, "accepted.txt")
	for _, tt := range mistakes {
		sources = append(sources, tt.src)
	}
	return append(sources, sample,
		"preset = 'mausberry'\nshutdown.cut.i2c = { bus = 1, address = 9, write = [1] }\n"+gpioTable("output = 'cut'; pulse = '1s'"),
		when("switch = 'lid'; is = 'off'; mains = false; atStart = '1s'"+off)+muteOn("keys = 'a'; pulse = ['1ms', '2ms']; modifier = 'b'"))
}

func FuzzParse(f *testing.F) {
	for _, src := range seeds(f) {
		f.Add(src)
	}
	f.Fuzz(checkAnyInput)
}

func TestSlipsOfTheHand(t *testing.T) {
	slips := append(strings.Split("[]{}=,.#'\"\\\n\u00a0x", ""), `"""`, "[[bind]]\n")
	random := rand.New(rand.NewPCG(1, 2))
	for _, src := range seeds(t) {
		for range 10 {
			at := random.IntN(len(src) + 1)
			checkAnyInput(t, src[:at]+slips[random.IntN(len(slips))]+src[min(at+random.IntN(2), len(src)):])
		}
	}
}

// Whatever the bytes, they are accepted, or there is an error that is safe
// to print and names a line of the file. How they were saved makes no difference.
func checkAnyInput(t *testing.T, src string) {
	plain, _ := io.ReadAll(text.NewReader(strings.NewReader(src)))
	resaved := "\ufeff" + strings.ReplaceAll(string(plain), "\n", "\r\n")
	if got, want := meaning(resaved), meaning(src); !slices.Equal(got, want) {
		t.Errorf("saved on Windows: %q\nas it was: %q", got, want)
	}
	_, err := Parse("f", []byte(src))
	if err == nil {
		return
	}
	for message := range strings.SplitSeq(err.Error(), "\n") {
		line := 1
		_, _ = fmt.Sscanf(message, "f:%d:", &line) // a message about the whole file has none
		broken := func(sign string) bool { return strings.Contains(message, sign) && !strings.Contains(src, sign) }
		if !strings.HasPrefix(message, "f:") || text.Clean(message) != message || line < 1 || line > 1+bytes.Count(plain, []byte("\n")) ||
			slices.ContainsFunc([]string{"PANIC=", "%!", "cannot be read as"}, broken) {
			t.Errorf("%q gives %q", src, message)
		}
	}
}
