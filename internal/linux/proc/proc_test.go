package proc

import (
	"os"
	"slices"
	"testing"
)

func TestOwnProcess(t *testing.T) {
	file, err := os.Create(t.TempDir() + "/open")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	self := Of(os.Getpid())
	stat, alive := self.Stat()
	if want := (Stat{"proc.test", os.Getppid(), stat.Terminal}); !alive || stat != want || self.Name() != want.Name {
		t.Errorf("got %+v, %v and the name %q", stat, alive, self.Name())
	}
	if open, hidden := self.OpenFiles(); hidden || !slices.Contains(open, file.Name()) {
		t.Errorf("it has %q open; hidden: %v", open, hidden)
	}
	if !slices.Equal(self.Argv(), os.Args) || !slices.Contains(All(Dir), self) {
		t.Errorf("it has the arguments %q, or is not listed", self.Argv())
	}
}

func TestParseStat(t *testing.T) {
	for stat, alive := range map[string]bool{
		"7 (a) S (b) S 1 7 7 34819 -1 4194560 0 0 0 0 0 0 0 0 20 0 1 0 9": true,
		"7 (a) S (b) Z 1 7 7 34819 -1 4194560 0 0 0 0 0 0 0 0 20 0 3 0 9": true, // other threads live on
		"7 (a) S (b) Z 1 7 7 34819 -1 4194560 0 0 0 0 0 0 0 0 20 0 1 0 9": false,
		"7 (kworker) I 2 0 0 0 -1 69238880 0 0 0 0 0 0 0 0 20 0 1 0 9":    false,
		"": false,
	} {
		if got, ok := parseStat(stat); ok != alive || ok && got != (Stat{"a) S (b", 1, 34819}) {
			t.Errorf("parseStat(%q) = %+v, %v", stat, got, ok)
		}
	}
}
