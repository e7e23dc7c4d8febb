DIST = dist
# armhf is built for ARMv6, as Raspberry Pi OS is, so that a Pi Zero runs it.
DEB_ARCHES = arm64 armhf riscv64 amd64
TAR_ARCHES = $(DEB_ARCHES) armv7

DEBS = $(DEB_ARCHES:%=$(DIST)/powerkeyd_$(VERSION)_%.deb)
TARBALLS = $(TAR_ARCHES:%=$(DIST)/powerkeyd_$(VERSION)_%.tar.gz)
SOURCE = $(DIST)/powerkeyd_$(VERSION)_source.tar.gz

.PHONY: deb dist source release distcheck nfpm

deb: $(DEBS)

source: $(SOURCE)

release: $(SOURCE)
dist release: $(DEBS) $(TARBALLS)
	cd $(DIST) && sha256sum $(sort $(notdir $^)) >SHA256SUMS

distcheck: need-go
	@mk/need lintian:lintian man:man-db
	go test -tags dist -count=1 -timeout 30m ./test/dist

$(DEBS): $(DIST)/powerkeyd_$(VERSION)_%.deb: $(BUNDLES)/% nfpm | $(DIST)/.
	@rm -f $(DIST)/powerkeyd_*_$*.deb
	@NFPM='$(TOOLS)/nfpm' mk/deb $< '$(VERSION)' $* $@

$(TARBALLS): $(DIST)/powerkeyd_$(VERSION)_%.tar.gz: $(BUNDLES)/% | $(DIST)/.
	@rm -f $(DIST)/powerkeyd_*_$*.tar.gz
	tar -C $(<D) --transform 's/^/powerkeyd_$(VERSION)_/' --sort=name --mtime=@$(SOURCE_DATE_EPOCH) \
		--owner=0 --group=0 --numeric-owner -czf $@ $*

$(SOURCE): need-go | $(DIST)/.
	@rm -f $(DIST)/powerkeyd_*_source.tar.gz
	@mk/source '$(VERSION)' $@

$(DIST)/.:
	@mkdir -p $(DIST)

nfpm: need-go
	$(call tool,github.com/goreleaser/nfpm/v2,nfpm,2.48.0)
