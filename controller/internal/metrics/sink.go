package metrics

import (
	"maps"

	"github.com/prometheus/client_golang/prometheus"
)

// sink takes the samples that share some labels.
type sink struct {
	metrics chan<- prometheus.Metric
	labels  prometheus.Labels
}

func (s sink) with(name, value string) sink {
	labels := prometheus.Labels{name: value}
	maps.Copy(labels, s.labels)
	return sink{s.metrics, labels}
}

func (s sink) gauge(name, help string, value uint32) {
	s.add(name, help, prometheus.GaugeValue, float64(value))
}

func (s sink) counter(name, help string, value uint64) {
	s.add(name+"_total", help, prometheus.CounterValue, float64(value))
}

func (s sink) add(name, help string, kind prometheus.ValueType, value float64) {
	description := prometheus.NewDesc("splice_"+name, help, nil, s.labels)
	metric, err := prometheus.NewConstMetric(description, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(description, err)
	}
	s.metrics <- metric
}
