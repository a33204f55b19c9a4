-- For wrk: asks at random for the paths on standard input, and gives its result as JSON on standard error.
local requests = {}

function init()
  math.randomseed(os.time())
  wrk.headers.authorization = os.getenv("KEY")
  for path in io.lines() do requests[#requests + 1] = wrk.format("GET", path) end
end

function request()
  return requests[math.random(#requests)]
end

function done(summary)
  local seconds, errors = summary.duration / 1e6, 0
  for _, count in pairs(summary.errors) do errors = errors + count end
  io.stderr:write(string.format('{"perSecond":%f,"seconds":%f,"errors":%d}', summary.requests / seconds, seconds, errors))
end
