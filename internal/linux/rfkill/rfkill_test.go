package rfkill

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

func TestReadRadios(t *testing.T) {
	sys := t.TempDir()
	const place = "devices/sdio/ieee80211/phy1/rfkill3"
	var pipe [2]int
	if err := errors.Join(
		os.MkdirAll(sys+"/"+place, 0o755), os.WriteFile(sys+"/"+place+"/name", []byte("phy1\n"), 0o644),
		os.Symlink(place, sys+"/rfkill3"), os.Symlink("../../devices/gpio/rfkill/rfkill4", sys+"/rfkill4"),
		unix.Pipe2(pipe[:], unix.O_NONBLOCK|unix.O_CLOEXEC),
	); err != nil {
		t.Fatal(err)
	}
	defer unix.Close(pipe[0])
	defer unix.Close(pipe[1])
	if _, err := unix.Write(pipe[1], []byte{
		3, 0, 0, 0, 1, opAdd, 1, 0,
		3, 0, 0, 0, 1, opChange, 0, 0,
		4, 0, 0, 0, 42, opAdd, 0, 1,
	}); err != nil {
		t.Fatal(err)
	}
	got, err := readRadios(pipe[0], sys)
	want := []Radio{
		{Index: 3, Type: "wlan", Name: "phy1", Device: "devices/sdio", Soft: true},
		{Index: 4, Type: "42", Device: "devices/gpio"},
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestEncode(t *testing.T) {
	if got, want := encode(258, opChange, true), []byte{2, 1, 0, 0, 0, 2, 1, 0}; !bytes.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
