"""Follow three devices without asyncio. Drop `simulate` for real ones."""

import edgehar

with edgehar.stream("watch", "phone", "shoe", simulate=True, speed=10, duration=18) as live:
    for prediction in live:
        print(prediction.activity, prediction.posture, prediction.positions)
