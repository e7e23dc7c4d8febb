package machine

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"powerkeyd/internal/errlist"
)

// Android's bootloader control block starts the misc partition with three
// NUL-padded fields. What follows them belongs to others.
const (
	commandEnd  = 32       // for the bootloader
	statusEnd   = 32 + 32  // from the bootloader
	recoveryEnd = 64 + 768 // for recovery: "recovery", then one option a line
)

// ReadControlBlock returns the start of a misc partition.
func ReadControlBlock(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	block := make([]byte, recoveryEnd)
	if _, err = f.ReadAt(block, 0); errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s is too small to be a misc partition", path)
	}
	return block, err
}

// WriteControlBlock returns when the block is on the disk.
func WriteControlBlock(path string, block []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(block, 0)
	return errlist.Join(err, f.Sync(), f.Close())
}

// RecoveryBlock returns the block changed to boot recovery with the option.
// Without one, options already there stay: an updater has put its package there.
func RecoveryBlock(before []byte, option string) []byte {
	const header = "recovery\n"
	block := slices.Clone(before)
	command, options := block[:commandEnd], block[statusEnd:]
	clear(command)
	copy(command, "boot-recovery")
	if option != "" {
		clear(options)
		copy(options, header+option+"\n")
	} else if !bytes.HasPrefix(options, []byte(header)) {
		clear(options)
		copy(options, header)
	}
	return block
}

// BootloaderBlock returns the block changed to stop in the bootloader once. A
// command that is already there stays: it may be an update's.
func BootloaderBlock(before []byte) []byte {
	block := slices.Clone(before)
	if block[0] == 0 {
		clear(block[:commandEnd])
		copy(block, "bootonce-bootloader")
	}
	return block
}
