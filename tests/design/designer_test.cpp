#include "design/designer.hpp"

#include <gtest/gtest.h>

#include "design/refusal.hpp"
#include "design/response.hpp"
#include "design/transform.hpp"

namespace iird::design {
namespace {

template <typename Check>
void forEveryShape(Check check) {
  for (int family = 0; family <= static_cast<int>(Family::Bessel); ++family) {
    for (int type = 0; type <= static_cast<int>(Type::Bandstop); ++type) {
      for (int order = 1; order <= kMaxOrder; ++order) {
        SCOPED_TRACE(testing::Message() << "family " << family << ", type " << type << ", order " << order);
        check(Filter{{static_cast<Type>(type), static_cast<Family>(family), order},
                     {.frequency = 3000, .bandwidth = 1100}});
      }
    }
  }
}

TEST(Designer, EveryShapeHasItsEdgeWhereItWasAskedFor) {
  forEveryShape([](const Filter& filter) {
    checkRealisable(filter);
    const Family family = filter.shape.family;
    const double loss = usesRipple(family) ? 1 : usesAttenuation(family) ? 60 : kHalfPowerDb;
    const auto edges = isBand(filter.shape.type) ? bandEdges(filter.tuning, filter.rate, Method::Bilinear)
                                                 : std::array{3000.0, 3000.0};
    for (const double edge : edges)
      EXPECT_NEAR(responseAt(sectionsOf(filter), edge, filter.rate).magnitude, -loss, 1e-4);
    for (const auto& point : responseOver(sectionsOf(filter), 10, 23990, 200, filter.rate))
      ASSERT_LT(point.magnitude, 1e-6);
  });
}

TEST(Designer, SectionsKeepTheirPlacesWhileParametersMove) {
  forEveryShape([](const Filter& filter) {
    Designer designer(filter);
    Sections before;
    Sections after;
    for (int step = 0; step < 200; ++step) {
      designer.design(
          {50 * std::pow(1.02, step), 9000 / std::pow(1.02, step), 0.05 * std::pow(1.02, step), 40 + 0.2 * step},
          after);
      for (std::size_t index = 0; index < before.size(); ++index)
        ASSERT_NEAR(std::log(after[index].g / before[index].g), 0, 0.15);
      before = after;
    }
  });
}

TEST(Designer, RefusesWhatDoublePrecisionCannotHold) {
  EXPECT_THROW(checkRealisable({{Type::Bandpass, Family::Elliptic, 32}, {.bandwidth = 0.01}}), Refusal);
}

}  // namespace
}  // namespace iird::design
