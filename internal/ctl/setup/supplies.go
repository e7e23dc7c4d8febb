package setup

import (
	"slices"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/supply"
	"powerkeyd/internal/ctl/doctor"
	"powerkeyd/internal/input"
	"powerkeyd/internal/sensor"
)

// showSupplies reads each [[supply]] once, so that the owner sees that it works. It
// notes those that do not.
func (s *session) showSupplies(cfg *config.Config) {
	if len(cfg.Supplies) == 0 || doctor.InImage(s.Root) {
		return
	}
	verdict := sensor.Look(sensor.Host{Root: s.Root, Now: input.Now}, sensor.Settings{Supplies: cfg.Supplies}, nil)
	for _, status := range verdict.Supplies {
		switch {
		case !isConfigured(status, cfg.Supplies):
		case status.Problem == "":
			s.say("The UPS answers. %v.", status)
		default:
			s.say("Warning: the UPS gives no reading to go by. %v.", status)
			s.silentSupplies = append(s.silentSupplies, status)
		}
	}
}

func isConfigured(status supply.Status, supplies []config.Supply) bool {
	return slices.ContainsFunc(supplies, func(c config.Supply) bool { return c.Name == status.Name })
}
