//go:build board && matrix

package board_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// buildImage follows the manual with no network and no git, and returns what it put in the image as a tar file.
func buildImage(t *testing.T) string {
	t.Helper()
	manual, err := os.ReadFile("../../docs/install.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(manual), "## Into an image")
	_, recipe, _ := strings.Cut(section, "```sh\n")
	recipe, _, _ = strings.Cut(recipe, "```")

	build := exec.Command("sh", "-ec", `
		unset MAKEFLAGS MAKELEVEL
		make -C ../.. source DIST="$WORK/source"
		cd "$WORK/source"
		mkdir ../bin; ln -s /bin/false ../bin/git
		export PATH="$WORK/bin:$PATH" GOPROXY=off GOMODCACHE="$WORK/none" ROOT="$WORK/root"
		`+recipe+`
		tar -C "$ROOT" -cf "$WORK/image.tar" .`)
	work := t.TempDir()
	build.Env = append(os.Environ(), "WORK="+work)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	image, err := os.ReadFile(work + "/image.tar")
	if err != nil {
		t.Fatal(err)
	}
	return string(image)
}

func TestImageBuiltAsTheManualSays(t *testing.T) {
	t.Parallel()
	const button, cut = 0, 1
	b := board.Boot(t, board.Spec{
		Init: board.Systemd, NoProduct: true,
		Lines: map[int]board.Line{button: {Name: "GPIO17", High: true}, cut: {Name: "GPIO4"}},
		Files: map[string]string{"/root/image.tar": buildImage(t)},
		Setup: "tar -xof /root/image.tar -C /",
	})
	awaitInput(b, 17)
	b.WaitChange(board.High(cut))
	b.StaysOn(time.Second)
	b.SetLine(button, false)
	b.WaitPowerDown()
	if !b.CleanAt(board.Low(cut)) {
		t.Error("the root was not clean at the cut")
	}
}
