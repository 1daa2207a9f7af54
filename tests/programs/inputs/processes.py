import asyncio
import multiprocessing
import subprocess


async def later(value):
    await asyncio.sleep(0.01 * value)
    return value


async def gather():
    return await asyncio.gather(*(later(value) for value in (3, 1, 2)))


with multiprocessing.Pool(2) as pool:
    print(pool.map(abs, range(-5, 5)))
print(subprocess.run(["sort"], input=b"b\na\n", capture_output=True, timeout=60).stdout)
print(asyncio.run(gather()))
