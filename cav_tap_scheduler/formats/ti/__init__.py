"""TI mmWave radars: their configurations, their recordings, and schedules written for them."""
