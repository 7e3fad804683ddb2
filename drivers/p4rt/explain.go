package p4rt

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Each cause of disconnection is one line: what happened, then the mend.
var (
	errRefused   = errors.New("connection refused: start the switch, or check its address and port")
	errSilent    = errors.New("no answer: check that the switch is running and can be reached")
	errLost      = errors.New("connection lost: check that the switch is running")
	errNotTLS    = errors.New("it does not speak TLS: turn TLS on in the switch, or off here")
	errHungUp    = errors.New("it hung up without answering: check that this is its P4Runtime port, and that both ends agree on TLS")
	errAnonymous = errors.New("it demands a client certificate: configure one, with its key")
	errDistrust  = errors.New("it refused the client certificate: use one signed by an authority that the switch trusts")
)

// quoted makes text from outside safe to print, and short.
func quoted(text string) string { return fmt.Sprintf("%.200q", text) }

func explainDial(err error) error {
	var errno syscall.Errno
	var lookup *net.DNSError
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return errRefused
	case errors.As(err, &lookup):
		return errors.New("its host name does not resolve: check the name, or give an IP address")
	case errors.Is(err, context.DeadlineExceeded), os.IsTimeout(err):
		return errSilent
	case errors.As(err, &errno):
		return fmt.Errorf("%w: check the address and the route to it", errno)
	default:
		return fmt.Errorf("cannot connect (%s): check that the switch is running", quoted(err.Error()))
	}
}

func (l *link) explainHandshake(err error) error {
	var wrongName x509.HostnameError
	var invalid x509.CertificateInvalidError
	var unverified *tls.CertificateVerificationError
	switch {
	case errors.As(err, new(x509.UnknownAuthorityError)):
		return errors.New("its certificate is signed by an unknown authority: give the CA file that signed it")
	case errors.As(err, &wrongName):
		return fmt.Errorf("its certificate is not for %s: set the server name to one that the certificate has", quoted(wrongName.Host))
	case errors.As(err, &invalid) && invalid.Reason == x509.Expired:
		return errors.New("its certificate has expired or is not yet valid: renew it, or set this machine's clock")
	case errors.As(err, &unverified):
		return fmt.Errorf("its certificate is not valid (%s): replace it", quoted(unverified.Err.Error()))
	case errors.As(err, new(tls.RecordHeaderError)):
		return errNotTLS
	case errors.Is(err, context.DeadlineExceeded):
		return errSilent
	case l.askedForCertificate, errors.Is(err, io.EOF), errors.As(err, new(syscall.Errno)):
		return l.explainClose()
	default:
		return fmt.Errorf("the TLS handshake failed (%s): check the switch's TLS settings", quoted(err.Error()))
	}
}

// explainClose says why the other end closed. Under TLS 1.3 that is all that a
// client reliably sees of a refused certificate.
func (l *link) explainClose() error {
	switch {
	case l.answered.Load():
		return errLost
	case !l.askedForCertificate:
		return errHungUp
	case len(l.config.TLS.Certificates) == 0 && l.config.TLS.GetClientCertificate == nil:
		return errAnonymous
	default:
		return errDistrust
	}
}

// explain says why a call, such as "a write", failed.
func (l *link) explain(call string, err error) error {
	switch code := status.Code(err); {
	case code == codes.Unavailable, code == codes.Canceled, errors.Is(err, io.EOF):
		return l.explainClose()
	case errors.Is(err, errEndless), errors.Is(err, errMalformed):
		return fmt.Errorf("%w: restart the switch", err)
	case code == codes.DeadlineExceeded:
		return errSilent
	case code == codes.NotFound:
		return fmt.Errorf("it has no device %d: set the device ID to the switch's", l.config.DeviceID)
	case code == codes.Unimplemented && !l.answered.Load():
		return errors.New("it does not serve P4Runtime: check the port")
	default:
		return fmt.Errorf("it refused %s (%s): see the switch's log", call, describe(err))
	}
}

// describe prints the status that a switch answered with.
func describe(err error) string {
	s := status.Convert(err)
	return fmt.Sprintf("%v %s", s.Code(), quoted(s.Message()))
}
