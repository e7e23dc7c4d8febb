//nolint:revive // Machine documents these methods
package machine

import (
	"context"
	"errors"
	"time"

	"powerkeyd/internal/linux/rfkill"
)

// None is a machine that has nothing and can do nothing.
type None struct{}

var errInTest = errors.New("not possible in a test binary")

func (None) Backends() []Backend                                             { return nil }
func (None) BootID() string                                                  { return "test" }
func (None) Blockers(context.Context) ([]string, error)                      { return nil, nil }
func (None) Stopping(context.Context) (bool, error)                          { return false, nil }
func (None) Rebooting(context.Context) (bool, error)                         { return false, nil }
func (None) Execute(context.Context, []string, []string, func(string)) error { return errInTest }
func (None) ServiceCommand(string, string) ([]string, error)                 { return nil, errInTest }
func (None) EndProgram(context.Context, string) error                        { return errInTest }
func (None) StayAwake(context.Context) error                                 { return errInTest }
func (None) AllowSleep()                                                     {}
func (None) SetScreen(bool) error                                            { return errInTest }
func (None) ListRadios() ([]rfkill.Radio, error)                             { return nil, nil }
func (None) BlockRadio(uint32, bool) error                                   { return errInTest }
func (None) RadioChanges(context.Context) <-chan struct{}                    { return nil }
func (None) SavedAsOff(rfkill.Radio) bool                                    { return false }
func (None) AnnounceRadio(uint32)                                            {}
func (None) Sync()                                                           {}
func (None) FlushAhead()                                                     {}
func (None) ServiceStopped(context.Context, string) bool                     { return false }
func (None) ThoroughInit() bool                                              { return false }
func (None) KeepDeadline(Deadline) error                                     { return errInTest }
func (None) DropDeadline()                                                   {}
func (None) Mounted(string) bool                                             { return false }
func (None) Unmount(context.Context, []string) error                         { return nil }
func (None) OutlivesBoot(string) bool                                        { return true }
func (None) SinceBoot() time.Duration                                        { return 0 }
