"""Print each change of activity, from an asyncio program. Drop `simulate` for a real watch."""

import asyncio

import edgehar


async def main() -> None:
    changes = edgehar.ChangeDetector()
    async with edgehar.stream("watch", simulate=True, speed=10, duration=45) as live:
        async for prediction in live:
            for change in changes.push(prediction):
                if change.end is None:
                    print(f"began {change.activity}")
                else:
                    print(f"ended {change.activity} after {change.end - change.start:.0f} s")


asyncio.run(main())
