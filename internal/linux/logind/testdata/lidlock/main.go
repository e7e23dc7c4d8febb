// Lidlock holds logind's lid lock while a file exists, and looks again on SIGHUP.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"powerkeyd/internal/linux/logind"
	"powerkeyd/internal/linux/sdnotify"
)

func main() {
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	monitor := logind.Watch(context.Background(), func(logind.Notice) {}, false)
	for {
		_, err := os.Stat(os.Args[1])
		monitor.SetLidLock(err == nil)
		<-monitor.Settled()
		sdnotify.Ready()
		<-reload
	}
}
