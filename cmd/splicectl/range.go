package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/splice-mpls/splice/cmd/internal/show"
	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal/label"
)

func (o *options) rangeCommand() *cobra.Command {
	return group("range", "Show and change the label ranges of ATM and Frame Relay interfaces",
		o.command("show [IFACE]", "Hardware, local, peer and negotiated ranges, and their use",
			func(ctx context.Context, printer show.Printer, args []string) error {
				return printer.Ranges(ctx, strings.Join(args, ""))
			}),
		o.changeCommand("set", "Replace the ranges, or change the directionality or the merge", api.RangeVerb_RANGE_VERB_SET),
		o.changeCommand("add", "Add a range", api.RangeVerb_RANGE_VERB_ADD),
		o.changeCommand("remove", "Take a range out", api.RangeVerb_RANGE_VERB_REMOVE),
		o.changeCommand("reset", "Go back to the configuration file", api.RangeVerb_RANGE_VERB_RESET),
	)
}

func (o *options) changeCommand(name, summary string, verb api.RangeVerb) *cobra.Command {
	request, labels := &api.ChangeRangeRequest{Verb: verb}, &api.LabelRange{}
	command := o.command(name+" IFACE", summary, func(ctx context.Context, printer show.Printer, args []string) error {
		request.Interface = args[0]
		return printer.ChangeRange(ctx, request)
	})
	flags := command.Flags()
	flags.BoolVar(&request.DryRun, "dry-run", false, "only say which session would be reset and how many paths would go")
	flags.BoolVar(&request.Force, "force", false, "go ahead even if a working peer is left with no range in common")
	if verb == api.RangeVerb_RANGE_VERB_RESET {
		return command
	}

	span := func(field **api.Span) func(string) error {
		return func(text string) error {
			// The daemon refuses a reversed span, since it can say what is allowed.
			parsed, err := label.ParseSpan(text)
			if err != nil && parsed.Len() > 0 {
				return err
			}
			if *field != nil {
				return errors.New("it is given twice; add further ranges with range add")
			}
			*field, request.Range = &api.Span{Min: parsed.Min, Max: parsed.Max}, labels
			return nil
		}
	}
	flags.Func("vpi", "the virtual paths, as `1-2`", span(&labels.Vpi))
	flags.Func("vci", "the virtual channels on each of them, as `33-1023`", span(&labels.Vci))
	flags.Func("dlci", "the Frame Relay circuits, as `100-200`", span(&labels.Dlci))
	command.Example = fmt.Sprintf("  splicectl range %s atm0 --vpi 1-2 --vci 33-1023\n  splicectl range %[1]s fr0 --dlci 100-200 --dry-run", name)
	needed := "--vpi and --vci, or --dlci"
	if verb == api.RangeVerb_RANGE_VERB_SET {
		flags.Func("directionality", "`bidirectional` or unidirectional", choice(&request.Directionality, "bidirectional", "unidirectional"))
		flags.Func("merge", "`none`, vc, vp or vp-vc", choice(&request.Merge, "none", "vc", "vp", "vp-vc"))
		needed = "--vpi and --vci, --dlci, --directionality or --merge"
	}
	command.PreRunE = func(*cobra.Command, []string) error {
		if request.Range == nil && request.Directionality == 0 && request.Merge == 0 {
			return fmt.Errorf("missing %s", needed)
		}
		return nil
	}
	return command
}

// choice reads one of an enumeration's words, which are given in its order.
func choice[T ~int32](field *T, words ...string) func(string) error {
	return func(text string) error {
		for i, word := range words {
			if strings.EqualFold(word, text) {
				*field = T(i + 1)
				return nil
			}
		}
		return fmt.Errorf("choose from %s", strings.Join(words, ", "))
	}
}
