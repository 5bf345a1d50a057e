<?xml version="1.0"?>
<!-- A differential drive of 1 kg and radius 0.08, facing along x, with its origin in the middle of the axle.
     The wheels touch the floor at one point each. Two skids stop 0.1 mm short of it, so the wheels bear the weight.
     pybullet works the inertias out from the shapes, at whatever scale the file is loaded. -->
<robot name="wheeled">
  <link name="chassis">
    <inertial><mass value="0.9"/><inertia ixx="0.0016" iyy="0.0016" izz="0.0029" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><cylinder radius="0.08" length="0.04"/></geometry></visual>
    <collision><geometry><cylinder radius="0.08" length="0.04"/></geometry></collision>
    <collision><origin xyz="0.065 0 -0.0199"/><geometry><sphere radius="0.01"/></geometry></collision>
    <collision><origin xyz="-0.065 0 -0.0199"/><geometry><sphere radius="0.01"/></geometry></collision>
  </link>

  <link name="left_wheel">
    <inertial><mass value="0.05"/><inertia ixx="1.8e-5" iyy="1.8e-5" izz="1.8e-5" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual>
      <origin rpy="1.5707963 0 0"/><geometry><cylinder radius="0.03" length="0.018"/></geometry>
      <material name="tyre"><color rgba="0.1 0.1 0.1 1"/></material>
    </visual>
    <collision><geometry><sphere radius="0.03"/></geometry></collision>
  </link>
  <joint name="left_motor" type="continuous">
    <parent link="chassis"/><child link="left_wheel"/><origin xyz="0 0.06 0"/><axis xyz="0 1 0"/>
  </joint>

  <link name="right_wheel">
    <inertial><mass value="0.05"/><inertia ixx="1.8e-5" iyy="1.8e-5" izz="1.8e-5" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual>
      <origin rpy="1.5707963 0 0"/><geometry><cylinder radius="0.03" length="0.018"/></geometry>
      <material name="tyre"><color rgba="0.1 0.1 0.1 1"/></material>
    </visual>
    <collision><geometry><sphere radius="0.03"/></geometry></collision>
  </link>
  <joint name="right_motor" type="continuous">
    <parent link="chassis"/><child link="right_wheel"/><origin xyz="0 -0.06 0"/><axis xyz="0 1 0"/>
  </joint>
</robot>
