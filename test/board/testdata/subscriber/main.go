// Subscriber subscribes to shutdowns on the emulated board. With the argument
// "silent" it never answers.
package main

import (
	"bufio"
	"fmt"
	"log"
	"net"
	"os"
	"slices"
	"strings"
)

func main() {
	conn, err := net.Dial("unix", "/run/powerkeyd/control.sock")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprintln(conn, `{"op":"subscribe"}`)
	lines := bufio.NewScanner(conn)
	lines.Scan()
	fmt.Println("subscriber: listening")
	for lines.Scan() {
		if strings.Contains(lines.Text(), `"event":"save"`) {
			fmt.Println("subscriber: told")
			if !slices.Contains(os.Args, "silent") {
				fmt.Fprintln(conn, `{"op":"done"}`)
			}
		}
	}
}
