// Rude is a client of the control socket with bad manners, for the emulated
// board. Its argument is "silent", "deaf" or "flood".
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strings"
	"time"
)

func main() {
	conn, err := net.Dial("unix", "/run/powerkeyd/control.sock")
	if err != nil {
		log.Fatal(err)
	}
	send := func(text string) {
		if _, err := io.WriteString(conn, text); err != nil {
			log.Fatal("rude: cut off: ", err)
		}
	}
	const request = `{"op":"devices"}` + "\n"
	switch mode := os.Args[1]; mode {
	case "silent":
		send(`{"op":"sta`)
	case "deaf":
		// The replies overfill the socket's buffer, but not the daemon's.
		send(`{"op":"watch"}` + "\n" + strings.Repeat(request, 400))
	case "flood":
		go func() { _, _ = io.Copy(io.Discard, conn) }()
		go func() {
			for {
				send(strings.Repeat(request+"not json\n", 100))
			}
		}()
	}
	fmt.Println("rude:", os.Args[1])
	time.Sleep(time.Hour)
	conn.Close()
}
