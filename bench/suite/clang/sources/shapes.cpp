// A scene of shapes: virtual calls, ownership, lambdas and exceptions.
#include <exception>
#include <utility>

namespace shapes_N {
struct Degenerate : std::exception {
  const char *what() const noexcept override { return "a shape has no area"; }
};

struct Shape {
  virtual ~Shape() = default;
  virtual double area() const = 0;
  Shape *next = nullptr;
};

struct Circle final : Shape {
  explicit Circle(double radius) : radius(radius) {
    if (radius <= 0) throw Degenerate();
  }
  double area() const override { return 3.14159 * radius * radius; }
  double radius;
};

struct Box : Shape {
  Box(double width, double height) : sides(width, height) {}
  double area() const override { auto [width, height] = sides; return width * height; }
  std::pair<double, double> sides;
};

class Scene {
  Shape *first = nullptr;

 public:
  ~Scene() { while (first) delete std::exchange(first, first->next); }
  template <class Kind, class... Args> void add(Args &&...args) {
    Shape *shape = new Kind(std::forward<Args>(args)...);
    shape->next = std::exchange(first, shape);
  }
  template <class Visit> void each(Visit visit) const {
    for (Shape *shape = first; shape; shape = shape->next) visit(*shape);
  }
};

double paint(double size) try {
  Scene scene;
  scene.add<Box>(size, 2);
  scene.add<Circle>(size);
  double total = 0;
  scene.each([&](Shape &shape) { total += shape.area() * (dynamic_cast<Box *>(&shape) ? 2 : 1); });
  return total;
} catch (const Degenerate &) {
  return 0;
}
}
