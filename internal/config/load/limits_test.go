package load

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func dropIns(count int, content string) (files []string) {
	for i := range count {
		files = append(files, fmt.Sprintf("conf.d/%03d.toml", i), content)
	}
	return files
}

func TestTheWholeIsBounded(t *testing.T) {
	values := "assistCommand = [" + strings.Repeat("'a',", 9000) + "]"
	for _, tt := range []struct {
		files []string
		want  string
	}{
		{dropIns(2, strings.Repeat("#", maxFileSize)), "<nil>"},
		{dropIns(maxDropIns, strings.Repeat("#", 900_000)), "conf.d/002.toml: makes the files larger than 2 MiB in all"},
		{dropIns(maxDropIns, ""), "<nil>"},
		{dropIns(maxDropIns+1, ""), "conf.d: has 101 files; keep at most 100"},
		{dropIns(2, values), "<nil>"},
		{dropIns(3, values), "conf.d/002.toml:1: with the files before it, this one has more than 20000 values"},
	} {
		inFolder(t, tt.files...)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Source{Path: mainFile, MayBeMissing: true}.Load()
		runtime.ReadMemStats(&after)
		if !strings.HasPrefix(fmt.Sprint(err), tt.want) {
			t.Errorf("got %v, want %s", err, tt.want)
		}
		if used := (after.TotalAlloc - before.TotalAlloc) >> 20; used > 60 {
			t.Errorf("%s: took %d MiB", tt.want, used)
		}
	}
}
