package show

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/splice-mpls/splice/cmd/internal/jsonout"
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
)

// none fills a cell that has no value.
const none = "-"

func orNone(text string) string { return cmp.Or(text, none) }

func list(items []string) string { return orNone(strings.Join(items, ",")) }

func count[T uint32 | uint64](n T) string { return strconv.FormatUint(uint64(n), 10) }

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func onOff(on bool) string { return either(on, "on", "off") }

func word(value protoreflect.Enum) string {
	if value.Number() == 0 {
		return none
	}
	return strings.ReplaceAll(jsonout.Word(value), "_", "-")
}

func seconds(d *durationpb.Duration) string {
	if d == nil {
		return none
	}
	return strconv.FormatFloat(d.AsDuration().Seconds(), 'f', -1, 64) + "s"
}

func since(t *timestamppb.Timestamp) string {
	if t == nil {
		return none
	}
	return age(time.Since(t.AsTime()))
}

// until rounds up, so that what has yet to happen is not 0s away.
func until(t *timestamppb.Timestamp) string {
	return seconds(durationpb.New(max(0, time.Until(t.AsTime())+time.Second-1).Truncate(time.Second)))
}

// age writes 01:02:03 for less than a day, and 4d05h from then on.
func age(d time.Duration) string {
	total := int(max(0, d) / time.Second)
	hours := total / 3600
	if hours >= 24 {
		return fmt.Sprintf("%dd%02dh", hours/24, hours%24)
	}
	return fmt.Sprintf("%02d:%02d:%02d", hours, total/60%60, total%60)
}

// labelIn names a label, and its interface if it is not of the platform's space.
func labelIn(l *api.Label, space string) string {
	if space == "" {
		return labelText(l)
	}
	return labelText(l) + "@" + space
}

func labelText(l *api.Label) string {
	switch kind := l.GetKind().(type) {
	case *api.Label_Generic:
		return label.Generic(kind.Generic).String()
	case *api.Label_Atm:
		return label.ATM(uint16(kind.Atm.GetVpi()), uint16(kind.Atm.GetVci())).String()
	case *api.Label_Dlci:
		return label.DLCI(kind.Dlci).String()
	default:
		return none
	}
}
