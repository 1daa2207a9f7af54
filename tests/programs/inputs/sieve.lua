local composite, primes, sum = {}, {}, 0
for n = 2, 600 do
    if not composite[n] then
        primes[#primes + 1] = n
        sum = sum + math.log(n)
        for multiple = n * n, 600, n do composite[multiple] = true end
    end
end
table.sort(primes, function(a, b) return tostring(a) < tostring(b) end)
print(#primes, primes[100], string.format("%.10f", sum), pcall(error, "caught"))
