package apiserver

import (
	"context"
	"fmt"
	"iter"
	"net/netip"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/ldp"
)

// pageWeight bounds one turn on the router's goroutine, and one message. It
// counts bindings as well as FECs, since a FEC may have hundreds of peers.
const pageWeight = 2048

// eachPage hands send the FECs that selector picks (all, if nil), in prefix
// order. Sorting and sending happen off the router's goroutine, so a slow
// client holds up no session.
func (s *Server) eachPage(ctx context.Context, selector *string, send func([]ldp.FECStatus) error) error {
	prefixes, err := s.selectPrefixes(ctx, selector)
	if err != nil {
		return err
	}
	var page []ldp.FECStatus
	for len(prefixes) > 0 {
		err := s.backend.Do(ctx, func(router *ldp.Router) { page, prefixes = readPage(router, page[:0], prefixes) })
		if err != nil {
			return unavailable(ctx, err)
		}
		if len(page) == 0 {
			continue
		}
		if err := send(page); err != nil {
			return err
		}
	}
	return nil
}

// readPage appends the FECs of the first prefixes to page, and returns the rest.
func readPage(router *ldp.Router, page []ldp.FECStatus, prefixes []netip.Prefix) ([]ldp.FECStatus, []netip.Prefix) {
	for weight := 0; weight < pageWeight && len(prefixes) > 0; prefixes = prefixes[1:] {
		fec, found := router.Lookup(prefixes[0])
		if found {
			page = append(page, fec)
		}
		weight += 1 + len(fec.Remote)
		for _, local := range fec.Local {
			weight += 1 + len(local.Holders)
		}
	}
	return page, prefixes
}

func (s *Server) selectPrefixes(ctx context.Context, selector *string) ([]netip.Prefix, error) {
	if selector == nil {
		return s.allPrefixes(ctx)
	}
	prefix, err := parsePrefix(*selector)
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return []netip.Prefix{prefix}, nil
}

// allPrefixes collects the prefixes a page at a time, and sorts them.
func (s *Server) allPrefixes(ctx context.Context) ([]netip.Prefix, error) {
	sequence, err := ask(ctx, s.backend, (*ldp.Router).Prefixes)
	if err != nil {
		return nil, err
	}
	next, stop := iter.Pull(sequence)
	defer stop()
	var prefixes []netip.Prefix
	for more := true; more; {
		prefixes = slices.Grow(prefixes, pageWeight) // here, where no session waits for the copy
		err := s.backend.Do(ctx, func(*ldp.Router) {
			for range pageWeight {
				var prefix netip.Prefix
				if prefix, more = next(); more {
					prefixes = append(prefixes, prefix)
				}
			}
		})
		if err != nil {
			return nil, unavailable(ctx, err)
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return slices.Compact(prefixes), nil
}

func parsePrefix(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.Prefix{}, fmt.Errorf("%q has no prefix length: add one, as in %v", text, netip.PrefixFrom(addr, addr.BitLen()))
	}
	prefix, err := netip.ParsePrefix(text)
	switch {
	case err != nil:
		return prefix, fmt.Errorf("%q is not a prefix: write it as 192.0.2.0/24 or 2001:db8::/32", text)
	case prefix != prefix.Masked():
		return prefix, fmt.Errorf("%q has host bits set: write %v", text, prefix.Masked())
	}
	return prefix, nil
}
