<template>
  <table class="ipcn-ranking">
    <tr>
      <th>node</th>
      <th v-for="(title, name) in titles" :key="name" :class="{ 'ipcn-on': name === by }">
        <button @click="rank(name)">{{ title }}{{ name === by ? " ↓" : "" }}</button>
      </th>
    </tr>
    <!-- A row may move between a press and its release, so the press chooses. -->
    <tr v-for="[place, ...cells] in rows" :key="place" :class="{ 'ipcn-on': place === chosen }" @pointerdown="choose(place)">
      <td v-for="(cell, column) in cells" :key="column">{{ cell }}</td>
    </tr>
  </table>
</template>
