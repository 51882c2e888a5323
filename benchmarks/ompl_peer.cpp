// OMPL's LTLPlanner on the problem of inputs.two_cells_and_a_wall, with a unicycle.
// Usage: ompl_peer SEED
// Prints the seconds to the first solution and its length in metres.

#include <ompl/base/ScopedState.h>
#include <ompl/base/spaces/SE2StateSpace.h>
#include <ompl/control/PathControl.h>
#include <ompl/control/planners/ltl/LTLPlanner.h>
#include <ompl/control/planners/ltl/LTLProblemDefinition.h>
#include <ompl/control/planners/syclop/GridDecomposition.h>
#include <ompl/control/spaces/RealVectorControlSpace.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <limits>

namespace ob = ompl::base;
namespace oc = ompl::control;
using Pose = ob::SE2StateSpace::StateType;

constexpr int kSide = 20;  // metres, and cells
constexpr double kTimeout = 30;
// Steps of 0.1 s are several times slower; steps of 0.5 s are no quicker, and wander more.
constexpr double kStepSeconds = 0.25;
constexpr unsigned kMostSteps = 10;
enum Proposition : unsigned { kFirst, kSecond, kWall, kPropositions };

struct Grid : oc::GridDecomposition {
  explicit Grid(const ob::RealVectorBounds &bounds) : GridDecomposition(kSide, 2, bounds) {}

  void project(const ob::State *state, std::vector<double> &point) const override {
    point = {state->as<Pose>()->getX(), state->as<Pose>()->getY()};
  }

  void sampleFullState(const ob::StateSamplerPtr &sampler, const std::vector<double> &point,
                       ob::State *state) const override {
    sampler->sampleUniform(state);
    state->as<Pose>()->setXY(point[0], point[1]);
  }

  using GridDecomposition::regionToGridCoord;
};

struct LabelledGrid : oc::PropositionalDecomposition {
  explicit LabelledGrid(const std::shared_ptr<Grid> &grid) : PropositionalDecomposition(grid) {
    std::vector<int> cell;
    for (int region = 0; region < grid->getNumRegions(); ++region) {
      grid->regionToGridCoord(region, cell);
      oc::World world(kPropositions);
      world[kFirst] = cell[0] == 2 && cell[1] == 17;
      world[kSecond] = cell[0] == 17 && cell[1] == 2;
      world[kWall] = cell[0] == 10 && cell[1] < 14;
      worlds.push_back(world);
    }
  }

  oc::World worldAtRegion(int region) override {
    // The planner also asks about states that have left the grid, before it discards them.
    const bool inside = region >= 0 && region < static_cast<int>(worlds.size());
    return worlds[inside ? region : 0];
  }

  int getNumProps() const override { return kPropositions; }

  std::vector<oc::World> worlds;
};

void drive(const ob::State *from, const oc::Control *control, double seconds, ob::State *to) {
  const double *input = control->as<oc::RealVectorControlSpace::ControlType>()->values;
  const Pose &pose = *from->as<Pose>();
  const double half_turn = input[1] * seconds / 2, middle = pose.getYaw() + half_turn;
  const double chord = input[0] * seconds * (half_turn == 0 ? 1 : std::sin(half_turn) / half_turn);
  to->as<Pose>()->setXY(pose.getX() + chord * std::cos(middle),
                        pose.getY() + chord * std::sin(middle));
  to->as<Pose>()->setYaw(std::remainder(middle + half_turn, 2 * M_PI));
}

struct Outcome {
  double seconds, metres;
};

Outcome plan() {
  const auto began = std::chrono::steady_clock::now();
  ob::RealVectorBounds area(2), inputs(2);
  area.setLow(0);
  area.setHigh(kSide);
  inputs.low = {0, -1};  // m/s and rad/s
  inputs.high = {1, 1};
  auto space = std::make_shared<ob::SE2StateSpace>();
  space->setBounds(area);
  auto controls = std::make_shared<oc::RealVectorControlSpace>(space, 2);
  controls->setBounds(inputs);
  auto robot = std::make_shared<oc::SpaceInformation>(space, controls);
  robot->setStateValidityChecker([&](const ob::State *at) { return space->satisfiesBounds(at); });
  robot->setStatePropagator(drive);
  robot->setPropagationStepSize(kStepSeconds);
  robot->setMinMaxControlDuration(1, kMostSteps);
  robot->setup();

  auto product = std::make_shared<oc::ProductGraph>(
      std::make_shared<LabelledGrid>(std::make_shared<Grid>(area)),
      oc::Automaton::SequenceAutomaton(kPropositions, {kFirst, kSecond}),
      oc::Automaton::AvoidanceAutomaton(kPropositions, {kWall}));
  auto system = std::make_shared<oc::LTLSpaceInformation>(robot, product);
  auto problem = std::make_shared<oc::LTLProblemDefinition>(system);
  ob::ScopedState<ob::SE2StateSpace> start(space);
  start->setXY(1.5, 1.5);
  start->setYaw(0);
  problem->addLowerStartState(start.get());
  oc::LTLPlanner planner(system, product);
  planner.setProblemDefinition(problem);
  if (planner.ob::Planner::solve(kTimeout) != ob::PlannerStatus::EXACT_SOLUTION) {
    const double never = std::numeric_limits<double>::infinity();
    return {never, never};
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;

  auto &path = *problem->getSolutionPath()->as<oc::PathControl>();
  double metres = 0;
  for (unsigned index = 0; index < path.getControlCount(); ++index) {
    const auto *input = path.getControl(index)->as<oc::RealVectorControlSpace::ControlType>();
    metres += input->values[0] * path.getControlDuration(index);
  }
  return {taken.count(), metres};
}

int main(int count, char **words) {
  if (count != 2) {
    std::cerr << "usage: ompl_peer SEED\n";
    return 2;
  }
  ompl::msg::noOutputHandler();
  ompl::RNG::setSeed(std::stoul(words[1]));
  plan();  // warms up
  const Outcome outcome = plan();
  std::cout << outcome.seconds << ' ' << outcome.metres << '\n';
}
