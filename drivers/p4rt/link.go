package p4rt

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync/atomic"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	// answerTimeout bounds whatever a live switch answers without real work.
	answerTimeout = 5 * time.Second
	// redialInterval is how long a dial goes unanswered before another joins it.
	redialInterval = 400 * time.Millisecond

	// A failed write carries a result for each update in a header.
	maxHeaderSize = 16 << 20
	// bmv2 answers a read in one message, however large.
	maxMessageSize = 512 << 20
	// A fixed window also turns off the pings with which gRPC sizes it, which
	// count towards bmv2's limit.
	windowSize = 4 << 20
)

// link is a single connection. The driver dials it and shakes hands itself, and
// gRPC is never given another: so a restart of the switch cannot go unnoticed,
// and failures come as errors that can be told apart, not as gRPC's text.
type link struct {
	p4v1.P4RuntimeClient
	conn   grpc.ClientConnInterface
	config Config
	close  func()

	askedForCertificate bool
	answered            atomic.Bool // the other end has spoken P4Runtime
}

func openLink(ctx context.Context, config Config) (*link, error) {
	l := &link{config: config}
	raw, err := dial(ctx, config)
	if err != nil {
		return nil, explainDial(err)
	}
	conn, err := l.secure(ctx, raw)
	if err != nil {
		_ = raw.Close() // nothing was sent that could be lost
		return nil, l.explainHandshake(err)
	}
	var used atomic.Bool
	client, err := grpc.NewClient("passthrough:///switch",
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			if used.Swap(true) {
				return nil, net.ErrClosed
			}
			return conn, nil
		}),
		grpc.WithAuthority(config.Address),
		grpc.WithTransportCredentials(insecure.NewCredentials()), // TLS is already in conn
		grpc.WithNoProxy(),
		grpc.WithMaxHeaderListSize(maxHeaderSize),
		grpc.WithStaticStreamWindowSize(windowSize),
		grpc.WithStaticConnWindowSize(4*windowSize),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageSize)),
	)
	if err != nil {
		return nil, errors.Join(err, raw.Close())
	}
	l.conn, l.P4RuntimeClient = client, p4v1.NewP4RuntimeClient(client)
	l.close = func() {
		// The socket goes first, or gRPC would wait to say goodbye to a dead switch.
		_, _ = raw.Close(), client.Close()
	}
	return l, nil
}

// dial overlaps attempts while none is answered, because TCP alone would wait
// for seconds before it noticed that a silent switch is back.
func dial(ctx context.Context, config Config) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	type outcome struct {
		conn net.Conn
		err  error
	}
	first := make(chan outcome)
	for {
		go func() {
			conn, err := config.Dial(ctx, config.Address)
			select {
			case first <- outcome{conn, err}:
			case <-ctx.Done():
				if err == nil {
					_ = conn.Close() // never used
				}
			}
		}()
		select {
		case o := <-first:
			return o.conn, o.err
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(redialInterval):
		}
	}
}

func (l *link) secure(ctx context.Context, conn net.Conn) (net.Conn, error) {
	given := l.config.TLS
	if given == nil {
		return conn, nil
	}
	config := given.Clone()
	host, _, _ := net.SplitHostPort(l.config.Address) // empty if it has no port
	config.ServerName = cmp.Or(given.ServerName, host, l.config.Address)
	config.NextProtos = []string{"h2"}
	config.GetClientCertificate = func(request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
		l.askedForCertificate = true
		if given.GetClientCertificate != nil {
			return given.GetClientCertificate(request)
		}
		for _, certificate := range given.Certificates {
			if request.SupportsCertificate(&certificate) == nil {
				return &certificate, nil
			}
		}
		return new(tls.Certificate), nil
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	secured := tls.Client(conn, config)
	return secured, secured.HandshakeContext(ctx)
}
