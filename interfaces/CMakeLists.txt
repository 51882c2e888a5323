cmake_minimum_required(VERSION 3.20)
project(ltl_semantic_planner_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/ExecuteTask.action
  msg/Detection.msg
  msg/DetectionArray.msg
  msg/Landmark.msg
  msg/LandmarkMap.msg
  msg/Object.msg
  msg/ObjectMap.msg
  msg/SpeedLimits.msg
  msg/TaskStatus.msg
  msg/Visit.msg
  srv/SetTask.srv
  DEPENDENCIES builtin_interfaces geometry_msgs nav_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
