-- Finds the cheapest way across a game's map, with a binary heap of ordered objects.
local Step = { __lt = function(a, b) return a.cost < b.cost end }

local function push(heap, step)
  local at = #heap + 1
  while at > 1 and step < heap[at // 2] do heap[at], at = heap[at // 2], at // 2 end
  heap[at] = step
end

local function pop(heap)
  local top, last, at = heap[1], table.remove(heap), 1
  while 2 * at <= #heap do
    local child = 2 * at
    if heap[child + 1] and heap[child + 1] < heap[child] then child = child + 1 end
    if not (heap[child] < last) then break end
    heap[at], at = heap[child], child
  end
  if #heap > 0 then heap[at] = last end
  return top
end

for round = 1, tonumber((...)) do
  math.randomseed(round)
  local heap, seen, step = {}, {}, { x = 1, y = 1, cost = 0 }
  while step.x + step.y < 64 do
    for _, move in ipairs({ { 0, 1 }, { 1, 0 }, { 0, -1 }, { -1, 0 } }) do
      local x, y = step.x + move[1], step.y + move[2]
      local name = x .. "," .. y
      if math.min(x, y) >= 1 and math.max(x, y) <= 32 and not seen[name] then
        seen[name] = true
        push(heap, setmetatable({ x = x, y = y, cost = step.cost + math.random(9) }, Step))
      end
    end
    step = pop(heap)
  end
  print(step.cost)
end
