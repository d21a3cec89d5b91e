trifase: 1
limits: {vuf_percent: 0.01}
