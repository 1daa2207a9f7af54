import collections
import hashlib
import json
import math
import re
import threading

counts = collections.Counter(re.findall(r"\w+", open("text").read()))
results = {}
worker = threading.Thread(target=lambda: results.update(counts.most_common(5)))
worker.start()
worker.join()
print(json.dumps(results), hashlib.sha256(b"wpsim").hexdigest())
print(sum(math.sin(i) ** 2 / i for i in range(1, 500)), 7**200)
