# configs/install.sh explains these three.
PREFIX ?= /usr/local
DESTDIR ?=
INIT ?=
# For an image of another machine: one of TAR_ARCHES.
INSTALL_ARCH ?= native

# Dates in manual pages and archives are the commit's, so builds can be repeated.
SOURCE_DATE_EPOCH := $(or $(SOURCE_DATE_EPOCH),$(shell git log -1 --no-show-signature --format=%ct 2>/dev/null),$(shell date +%s))
export SOURCE_DATE_EPOCH

# A bundle is the programs for one architecture, with all that goes with them.
GOENV_arm64 = GOARCH=arm64
GOENV_armhf = GOARCH=arm GOARM=6
GOENV_armv7 = GOARCH=arm GOARM=7
GOENV_riscv64 = GOARCH=riscv64
GOENV_amd64 = GOARCH=amd64 GOAMD64=v1

.PHONY: install uninstall

$(BUNDLES)/%: need-go
	$(if $(GOENV_$*)$(filter native,$*),,$(error there is no architecture "$*"; give arm64, armhf, armv7, riscv64 or amd64))
	@rm -rf $@
	GOOS=linux $(GOENV_$*) $(GOBUILD) -o $@/bin/ ./cmd/...
	@mk/bundle $@

install uninstall: $(BUNDLES)/$(INSTALL_ARCH)
	$(if $(DESTDIR)$(filter native,$(INSTALL_ARCH)),,$(error INSTALL_ARCH is for another machine, so it needs a DESTDIR))
	@PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' INIT='$(INIT)' $</install.sh $@
