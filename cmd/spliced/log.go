package main

import (
	"io"
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/splice-mpls/splice/cmd/internal/table"
)

func newLogger(out io.Writer, level zapcore.LevelEnabler) *zap.Logger {
	format := zap.NewDevelopmentEncoderConfig()
	format.ConsoleSeparator = " "
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(format), zapcore.Lock(zapcore.AddSync(escaper{out})), level))
}

// escaper keeps each entry on one line and inert, whatever a peer or a device
// put in it. Zap itself leaves messages as they are, and lets terminal controls
// above ASCII through in fields.
type escaper struct{ out io.Writer }

func (e escaper) Write(entry []byte) (int, error) {
	_, err := io.WriteString(e.out, table.Escape(strings.TrimSuffix(string(entry), "\n"))+"\n")
	return len(entry), err
}
