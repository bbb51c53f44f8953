-- A workshop of cooperating tasks: coroutines, errors, closing variables and finalizers.
collectgarbage("generational")
local owners = setmetatable({}, { __mode = "k" })
local Job = { __gc = function(job) job.done = true end }

for round = 1, tonumber((...)) do
  local ready, queue, finished, failed, busy = {}, {}, 0, 0, 0
  local bench = setmetatable({}, { __close = function() busy = busy - 1 end })
  local function spawn(task, ...)
    local args = table.pack(...)
    table.insert(ready, coroutine.create(function() return task(table.unpack(args, 1, args.n)) end))
  end
  local function work(job)
    local _ <close> = bench
    busy = busy + 1
    for _ = 1, job.size % 4 do coroutine.yield() end
    if job.size % 7 == 0 then error({ job = job }) end
    if job.size % 11 == 0 then return job.missing.field end
  end
  for maker = 1, 10 do
    spawn(function(count)
      for n = 1, count do
        table.insert(queue, setmetatable({ size = n * maker + round }, Job))
        coroutine.yield()
      end
    end, 100)
    spawn(function(count)
      for _ = 1, count do
        while #queue == 0 do coroutine.yield() end
        local job = table.remove(queue)
        owners[job] = maker
        if pcall(work, job) then finished = finished + 1 else failed = failed + 1 end
      end
    end, 100)
  end
  while #ready > 0 do
    local task = table.remove(ready, 1)
    assert(coroutine.resume(task))
    if coroutine.status(task) ~= "dead" then ready[#ready + 1] = task end
  end
  print(finished, failed, busy)
end
