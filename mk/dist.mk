DIST = dist
# armhf is built for ARMv6, as Raspberry Pi OS is, so that a Pi Zero runs it.
DEB_ARCHES = arm64 armhf riscv64 amd64
TAR_ARCHES = $(DEB_ARCHES) armv7
NFPM_VERSION = 2.48.0

DEBS = $(DEB_ARCHES:%=$(DIST)/powerkeyd_$(VERSION)_%.deb)
TARBALLS = $(TAR_ARCHES:%=$(DIST)/powerkeyd_$(VERSION)_%.tar.gz)

.PHONY: deb dist distcheck nfpm

deb: $(DEBS)

dist: $(DEBS) $(TARBALLS)
	cd $(DIST) && sha256sum $(notdir $^) >SHA256SUMS

distcheck:
	@mk/need lintian:lintian man:man-db
	go test -tags dist -count=1 -timeout 30m ./test/dist

$(DEBS): $(DIST)/powerkeyd_$(VERSION)_%.deb: $(BUNDLES)/% nfpm | $(DIST)/.
	@rm -f $(DIST)/powerkeyd_*_$*.deb
	@NFPM='$(TOOLS)/nfpm' mk/deb $< '$(VERSION)' $* $@

$(TARBALLS): $(DIST)/powerkeyd_$(VERSION)_%.tar.gz: $(BUNDLES)/% | $(DIST)/.
	@rm -f $(DIST)/powerkeyd_*_$*.tar.gz
	tar -C $(<D) --transform 's/^/powerkeyd_$(VERSION)_/' --sort=name --mtime=@$(SOURCE_DATE_EPOCH) \
		--owner=0 --group=0 --numeric-owner -czf $@ $*

$(DIST)/.:
	@mkdir -p $(DIST)

nfpm:
	@go version -m $(TOOLS)/nfpm 2>/dev/null | grep -q 'mod.*nfpm/v2.v$(NFPM_VERSION)' || { \
		echo "installing nfpm $(NFPM_VERSION) into $(TOOLS)"; \
		GOBIN=$(TOOLS) go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v$(NFPM_VERSION); }
