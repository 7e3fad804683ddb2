package events_test

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"testing/synctest"

	"github.com/splice-mpls/splice/controller/internal/events"
)

func TestSlowReaderLosesTheOldestAndOthersNothing(t *testing.T) {
	var feed events.Feed
	feed.Publish(events.Event{Detail: "before anyone follows"})
	slow, quick := feed.Follow(), feed.Follow()
	expect := func(reader *events.Reader, number int, lost uint64) {
		t.Helper()
		event, missed, err := reader.Next(t.Context())
		if err != nil || event.Detail != strconv.Itoa(number) || missed != lost {
			t.Fatalf("got %q after %d missed (%v), want %d after %d", event.Detail, missed, err, number, lost)
		}
	}
	for i := range events.Backlog + 7 {
		feed.Publish(events.Event{Detail: strconv.Itoa(i)})
		expect(quick, i, 0)
	}
	expect(slow, 7, 7)
	expect(slow, 8, 0)
}

func TestReaderWaitsForAnEventOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var feed events.Feed
		reader := feed.Follow()
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			synctest.Wait()
			feed.Publish(events.Event{Kind: events.LinkUp})
			synctest.Wait()
			cancel()
		}()
		if event, _, err := reader.Next(ctx); err != nil || event.Kind != events.LinkUp {
			t.Errorf("got %v, %v", event, err)
		}
		if _, _, err := reader.Next(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}
