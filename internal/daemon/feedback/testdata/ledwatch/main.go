// Ledwatch prints each change of a file's content, for board tests. It polls,
// because an LED's brightness announces no change.
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"time"
)

func main() {
	file, err := os.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	buf := make([]byte, 16)
	for last := ""; ; time.Sleep(10 * time.Millisecond) {
		n, _ := file.ReadAt(buf, 0) // always short
		if now := string(bytes.TrimSpace(buf[:n])); now != last {
			fmt.Println("led is", now)
			last = now
		}
	}
}
