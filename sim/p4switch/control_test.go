package p4switch_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
)

const (
	verify    = p4v1.SetForwardingPipelineConfigRequest_VERIFY
	save      = p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_SAVE
	commit    = p4v1.SetForwardingPipelineConfigRequest_COMMIT
	replace   = p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT
	reconcile = p4v1.SetForwardingPipelineConfigRequest_RECONCILE_AND_COMMIT

	cookieOnly = p4v1.GetForwardingPipelineConfigRequest_COOKIE_ONLY
)

func TestArbitration(t *testing.T) {
	const backup = codes.AlreadyExists
	onBoth(t, func(t *testing.T, r *rig) {
		stranger := &session{rig: r, t: t, election: &p4v1.Uint128{Low: 1}}
		wantCode(t, "an election ID without a stream", stranger.write(), codes.PermissionDenied)

		first := r.takeOver(t, router()...)
		wantCode(t, "an election ID in use", <-r.bid(t, 1).ended, codes.InvalidArgument)
		second := r.bid(t, 5)
		second.wantNotice(codes.OK, 5)
		first.wantNotice(backup, 5)
		third := r.bid(t, 3)
		third.wantNotice(backup, 5)

		wantCode(t, "a backup's write", first.write(), codes.PermissionDenied)
		wantCode(t, "a backup's pipeline", first.push(replace, pipeline(2)), codes.PermissionDenied)
		first.wantRead("a backup's read", entity(label(19, nil)), entity(label(19, call("unwrap"))))
		first.packetOut(2, ethernet(broadcast, 0x0806, nil))
		first.rebid(2) // its answer shows that the packet has been dealt with
		first.wantNotice(backup, 5)
		second.wantOutputs("a backup's packet")

		first.rebid(9)
		first.wantNotice(codes.OK, 9)
		second.wantNotice(backup, 9)
		third.wantNotice(backup, 9)
		must(t, first.write())

		must(t, first.stream.CloseSend())
		if err := <-first.ended; !errors.Is(err, io.EOF) {
			t.Errorf("a closed stream ended with %v", err)
		}
		second.wantNotice(codes.OK, 5)
		third.wantNotice(backup, 5)
		must(t, second.write())
	})
}

func (s *session) wantCookie(what string, want uint64) {
	s.t.Helper()
	if config, err := s.pull(cookieOnly); err != nil || config.GetCookie().GetCookie() != want {
		s.t.Errorf("%s: got %v and %v, want cookie %d", what, config, err, want)
	}
}

func TestPipelineConfiguration(t *testing.T) {
	onBoth(t, func(t *testing.T, r *rig) {
		capabilities, err := r.Capabilities(t.Context(), &p4v1.CapabilitiesRequest{})
		if got := capabilities.GetP4RuntimeApiVersion(); err != nil || !strings.HasPrefix(got, "1.") {
			t.Errorf("got API version %q and %v", got, err)
		}
		s := r.bid(t, 1)
		s.wantNotice(codes.OK, 1)
		_, err = s.pull(cookieOnly)
		wantCode(t, "a cookie before any pipeline", err, codes.FailedPrecondition)
		_, err = s.read(entity(&entry{}))
		wantCode(t, "a read before any pipeline", err, codes.FailedPrecondition)
		wantCode(t, "a write before any pipeline", s.write(), codes.FailedPrecondition)

		whole := pipeline(7)
		must(t, s.push(replace, whole))
		for kind, want := range map[p4v1.GetForwardingPipelineConfigRequest_ResponseType]*p4v1.ForwardingPipelineConfig{
			cookieOnly: {Cookie: whole.Cookie},
			p4v1.GetForwardingPipelineConfigRequest_P4INFO_AND_COOKIE:        {Cookie: whole.Cookie, P4Info: info},
			p4v1.GetForwardingPipelineConfigRequest_DEVICE_CONFIG_AND_COOKIE: {Cookie: whole.Cookie, P4DeviceConfig: whole.P4DeviceConfig},
			p4v1.GetForwardingPipelineConfigRequest_ALL:                      whole,
		} {
			if got, err := s.pull(kind); err != nil || !proto.Equal(got, want) {
				t.Errorf("%v differs from what was pushed (error %v)", kind, err)
			}
		}

		kept, everything := label(16, call("unwrap")), entity(&entry{})
		must(t, s.write(insert(kept)))
		wantCode(t, "no action", s.push(0, pipeline(8)), codes.InvalidArgument)
		must(t, s.push(verify, pipeline(8)))
		s.wantCookie("after verifying", 7)
		must(t, s.push(reconcile, pipeline(9)))
		s.wantCookie("after reconciling", 9)
		s.wantRead("after reconciling", everything, entity(kept))
		must(t, s.push(replace, pipeline(10)))
		s.wantRead("after replacing", everything)

		must(t, s.push(save, pipeline(11)))
		must(t, s.write(insert(kept)))
		must(t, s.push(commit, nil))
		s.wantRead("written between saving and committing", everything, entity(kept))

		broken := pipeline(12)
		broken.P4DeviceConfig = []byte("{ not JSON")
		wantCode(t, "a broken device configuration", s.push(replace, broken), codes.Unknown)
		s.wantCookie("after a refusal", 11)
	})
}
