package show

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/controller/api"
)

// Explain prints how a prefix or address is reached, or what is missing.
func (p Printer) Explain(ctx context.Context, destination string) error {
	response, err := p.Client.Explain(ctx, &api.ExplainRequest{Destination: destination})
	return answer(p, response, err, explanation)
}

func explanation(out io.Writer, response *api.ExplainResponse) error {
	rows := table.New(out, table.Text(""), table.Text(""), table.Text(""))
	for _, step := range response.Steps {
		indent := either(step.Interface == "", "", "  ") // a next hop's steps stand under the route
		rows.Row(either(isFault(step), "FAULT", "ok"), indent+word(step.Stage), step.Finding)
	}
	if err := rows.Close("Nothing is known."); err != nil {
		return err
	}
	if len(response.Entries) > 0 {
		if err := blankLine(out); err != nil {
			return err
		}
		rows = table.New(out, forwardingColumns...)
		for _, entry := range response.Entries {
			forwardingRows(rows, entry)
		}
		if err := rows.Close(""); err != nil {
			return err
		}
	}
	verdict := "Nothing is missing at this router."
	if i := slices.IndexFunc(response.Steps, isFault); i >= 0 {
		verdict = fmt.Sprintf("Cause: %s\nMend:  %s", word(response.Steps[i].Cause), table.Escape(response.Steps[i].Mend))
	}
	_, err := fmt.Fprintf(out, "\n%s\n", verdict)
	return err
}

func isFault(step *api.Step) bool { return step.Cause != api.Cause_CAUSE_UNSPECIFIED }
