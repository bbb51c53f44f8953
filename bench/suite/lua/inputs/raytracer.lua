-- Renders mirrored spheres: floating point, metamethods and short-lived tables.
local Vector = {}
Vector.__index = Vector
local function vector(x, y, z) return setmetatable({ x = x, y = y, z = z }, Vector) end
function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y, a.z + b.z) end
function Vector.__sub(a, b) return vector(a.x - b.x, a.y - b.y, a.z - b.z) end
function Vector.__mul(a, k) return vector(a.x * k, a.y * k, a.z * k) end
function Vector:dot(b) return self.x * b.x + self.y * b.y + self.z * b.z end
function Vector:unit() return self * self:dot(self) ^ -0.5 end

local light, shades = vector(-1, 2, -1):unit(), " .:-=+*#%@"

local function trace(spheres, from, toward, bounces)
  local nearest, centre = math.huge, nil
  for _, sphere in ipairs(spheres) do
    local offset = sphere - from
    local along = offset:dot(toward)
    local inside = 1 - offset:dot(offset) + along * along
    local distance = inside > 0 and along - math.sqrt(inside)
    if distance and distance > 1e-6 and distance < nearest then nearest, centre = distance, sphere end
  end
  if not centre then return math.abs(toward.y) / 3 end
  local point = from + toward * nearest
  local normal = point - centre
  local glow = math.max(0, normal:dot(light))
  if bounces == 0 then return glow end
  return 0.7 * glow + 0.3 * trace(spheres, point, toward - normal * (2 * toward:dot(normal)), bounces - 1)
end

for frame = 1, tonumber((...)) do
  local spheres = {}
  for i = 1, 5 do spheres[i] = vector(2 * math.cos(frame + i * 1.26), 2 * math.sin(frame + i * 1.26), 5 + i % 2) end
  for row = 1, 36 do
    local line = ""
    for column = 1, 72 do
      local shade = math.floor(9 * trace(spheres, vector(0, 0, 0), vector(column / 60 - 0.6, 0.6 - row / 30, 1):unit(), 2)) + 1
      line = line .. shades:sub(shade, shade)
    end
    print(line)
  end
end
